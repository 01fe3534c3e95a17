"""Spreads the sites evenly over the replicas that can reach them.

Only a lease gives the right to act.
"""

import asyncio
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import IntEnum

from pydantic import BaseModel, ValidationError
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
# How many retries a vacant site is left to better placed replicas.
_WAIT_IF_FULL, _WAIT_IF_CUT_OFF = 1.5, 5


class Reach(IntEnum):
    """A replica's links to a site."""

    NONE = 0  # not even to the base station
    PART = 1
    WHOLE = 2


class _Offer(BaseModel):
    reach: dict[str, Reach]  # by the keys of the sites' leases
    has_room: bool


def _read_offers(notes: list[bytes]) -> Iterator[_Offer]:
    for note in notes:
        with suppress(ValidationError):  # another release's, in a rolling upgrade
            yield _Offer.model_validate_json(note)


@dataclass
class _Site:
    reach: Callable[[], Reach]
    is_held: bool = False
    vacant_since: float | None = None
    misplaced_since: float | None = None


class Spreader:
    def __init__(self, redis: Redis, role: str, sites: Collection[str]) -> None:
        self.retry_s = max(RETRY_S, _RETRY_S_A_SITE * len(sites))
        self._redis = redis
        # Processes with other sites may use the same Redis.
        self._roll = keys.replicas_of(role, digest(" ".join(sorted(sites)).encode()))
        self._token = new_token()
        self._site_count = self._share = len(sites)
        self._sites: dict[str, _Site] = {}  # by their leases' keys
        self._offers: list[_Offer] = []  # of the other replicas

    def enrol(self, lease: Lease, reach: Callable[[], Reach]) -> None:
        self._sites[lease.key] = _Site(reach)

    async def run(self) -> None:
        try:
            while True:
                await self._call_roll()
                await asyncio.sleep(_ROLL_CALL_S)
        finally:
            with suppress(RedisError):
                await replicas.leave(self._redis, self._roll, self._token)

    async def may_take(self, lease: Lease) -> bool:
        """A replica that is full or cut off takes only a site that nobody else does."""
        site = self._sites[lease.key]
        is_cut_off = self._has_better_offer(lease.key)
        if site.is_held or (self._room() > 0 and not is_cut_off):
            return True
        if await lease.holder():
            site.vacant_since = None
            return False
        site.vacant_since = site.vacant_since or clock.now()
        retries = _WAIT_IF_CUT_OFF if is_cut_off else _WAIT_IF_FULL
        return clock.now() > site.vacant_since + retries * self.retry_s

    def note(self, lease: Lease, is_held: bool) -> None:
        site = self._sites[lease.key]
        site.is_held, site.vacant_since, site.misplaced_since = is_held, None, None

    def should_hand_over(self, lease: Lease) -> bool:
        since = self._sites[lease.key].misplaced_since
        is_settled = since is not None and clock.now() > since + _SETTLING_S
        return is_settled and self._is_misplaced(lease.key, self._room())

    async def _call_roll(self) -> None:
        reach = {key: site.reach() for key, site in self._sites.items()}
        ours = _Offer(reach=reach, has_room=self._room() > 0).model_dump_json()
        try:
            notes = await replicas.exchange_notes(self._redis, self._roll, self._token, ours)
        except RedisError:  # the sites' loops report an outage
            notes = []
        self._offers = list(_read_offers(notes))
        able = sum(Reach.WHOLE in offer.reach.values() for offer in self._offers)
        self._share = math.ceil(self._site_count / (1 + able))
        room = self._room()
        for key, site in self._sites.items():
            is_misplaced = site.is_held and self._is_misplaced(key, room)
            site.misplaced_since = (site.misplaced_since or clock.now()) if is_misplaced else None

    def _room(self) -> int:
        return self._share - sum(site.is_held for site in self._sites.values())

    def _has_better_offer(self, key: str) -> bool:
        ours = self._sites[key].reach()
        return any(offer.reach.get(key, Reach.NONE) > ours for offer in self._offers)

    def _is_misplaced(self, key: str, room: int) -> bool:
        # Part of the links is enough to stay: some faults show only to the holder, whoever it is.
        if self._sites[key].reach() is Reach.NONE:
            return self._has_better_offer(key)
        takers = (each for each in self._offers if each.has_room)
        return room < 0 and any(each.reach.get(key) is Reach.WHOLE for each in takers)
