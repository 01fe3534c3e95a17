"""Spreads the sites evenly over a service's replicas. Only a lease gives the right to act."""

import asyncio
import math
from collections.abc import Collection
from contextlib import suppress

from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bus import keys, replicas
from slicewise.bus.leases import Lease, new_token
from slicewise.bus.stored import digest
from slicewise.runtime import clock

RETRY_S = 0.2
_RETRY_S_A_SITE = 0.004  # or standing by for many sites would cost as much as serving them
_ROLL_CALL_S = 0.5
_SETTLING_S = 3.0  # longer than a replica that has died stays on the roll


class Spreader:
    def __init__(self, redis: Redis, role: str, sites: Collection[str]) -> None:
        self.retry_s = max(RETRY_S, _RETRY_S_A_SITE * len(sites))
        self._redis = redis
        # Processes with other sites may use the same Redis.
        self._roll = keys.replicas_of(role, digest(" ".join(sorted(sites)).encode()))
        self._token = new_token()
        self._sites = self._share = len(sites)
        self._held: set[Lease] = set()
        self._vacant_since: dict[Lease, float] = {}
        self._within_share_at = clock.now()

    async def run(self) -> None:
        if self._sites == 1:
            return
        try:
            while True:
                with suppress(RedisError):  # the sites' loops report an outage
                    count = await replicas.roll_call(self._redis, self._roll, self._token)
                    self._share = math.ceil(self._sites / count)
                if len(self._held) <= self._share:
                    self._within_share_at = clock.now()
                await asyncio.sleep(_ROLL_CALL_S)
        finally:
            with suppress(RedisError):
                await replicas.leave(self._redis, self._roll, self._token)

    async def may_take(self, lease: Lease) -> bool:
        """Beyond its share, a replica takes only a site that nobody else does."""
        if lease in self._held or len(self._held) < self._share:
            return True
        if await lease.holder():
            self._vacant_since.pop(lease, None)
            return False
        vacant_s = clock.now() - self._vacant_since.setdefault(lease, clock.now())
        return vacant_s > 1.5 * self.retry_s

    def note(self, lease: Lease, is_held: bool) -> None:
        if is_held:
            self._held.add(lease)
            self._vacant_since.pop(lease, None)
        else:
            self._held.discard(lease)

    @property
    def has_too_many(self) -> bool:
        return len(self._held) > self._share and clock.now() > self._within_share_at + _SETTLING_S
