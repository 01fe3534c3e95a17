"""The right to act for one slice or site.

Writes go through `commit`, which Redis refuses unless the writer still holds the lease, so a
process that was paused past it changes nothing. Acts outside Redis call `keep` first.
There is no background renewal: a loop that hangs loses its lease.
"""

import asyncio
import math
import os
import secrets
import socket
import time
from collections.abc import Awaitable, Iterable
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import NoScriptError

from slicewise.bus.connection import Command, in_time
from slicewise.bus.rounds import Rounds
from slicewise.errors import SlicewiseError

_LEASE_SLOTS, _LEASE_TICKS = 2, 10
_SHORTEST_LEASE_S = 1.0
_WATCH_S = 0.1
# Shares of the duration. A slot's work, which comes half-way, finds no renewal due.
_RENEW_BELOW = 0.4
_MARGIN = 0.2

_ACQUIRE = """
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1
"""

# After the token and the duration, ARGV holds commands, each led by its number of words.
_COMMIT = """
if redis.call('GET', KEYS[1]) ~= ARGV[1] then return false end
local replies = {redis.call('PEXPIRE', KEYS[1], ARGV[2])}
local at = 3
while at <= #ARGV do
  local words = tonumber(ARGV[at])
  table.insert(replies, redis.call(unpack(ARGV, at + 1, at + words)))
  at = at + words + 1
end
return replies
"""

_RELEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"


class LeaseLostError(SlicewiseError):
    """The lease ran out, and another process may hold it."""


def new_token() -> str:
    """Unique, and tells an operator who holds a lease."""
    return f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(4)}"


class Lease:
    def __init__(
        self,
        redis: Redis,
        key: str,
        slot_s: float,
        tick_s: float | None = None,
        rounds: Rounds | None = None,
    ) -> None:
        """With `tick_s`, sizes are lean: a holder that dies or is cut off must be missed soon."""
        self.key = key
        self._redis = redis
        self.token = new_token()
        lasts_s = min(_LEASE_SLOTS * slot_s, _LEASE_TICKS * (tick_s or math.inf))
        self.duration_s = max(lasts_s, _SHORTEST_LEASE_S)
        self._patience_s = self.duration_s / 2 if tick_s else None
        self._rounds = rounds
        self._expires_at = 0.0
        self._commit = redis.register_script(_COMMIT)

    @property
    def longest_wait_s(self) -> float:
        """How long the holder may now wait, and still renew the lease."""
        return self._expires_at - time.monotonic() - _MARGIN * self.duration_s

    @property
    def is_held(self) -> bool:
        return time.monotonic() < self._expires_at

    async def acquire(self) -> bool:
        """Take the lease, unless another process holds it."""
        asked_at = time.monotonic()
        taken = await self._in_time(self._redis.eval(_ACQUIRE, 1, self.key, *self._terms()))
        self._expires_at = asked_at + self.duration_s if taken else 0.0
        return bool(taken)

    async def acquire_if_abandoned(self) -> bool:
        """Wait for a holder that has crashed to lose it, or for one that lives to renew it."""
        left_ms = math.inf
        while not await self.acquire():
            before_ms, left_ms = left_ms, await self._redis.pttl(self.key)
            if left_ms >= before_ms:
                return False
            await asyncio.sleep(_WATCH_S)
        return True

    async def holder(self) -> str:
        """The token of the process that holds it, if one does."""
        token: Any = await self._redis.get(self.key)
        return str(token.decode(errors="replace")) if token else ""

    async def keep(self, for_s: float = 0) -> None:
        """Renew the lease if it is running out, or would within `for_s`."""
        if self._expires_at - time.monotonic() < _RENEW_BELOW * self.duration_s + for_s:
            await self.commit([])

    async def commit(self, commands: Iterable[Command]) -> list[Any]:
        """Run `commands` as one transaction and renew the lease. Returns their replies."""
        words = [word for command in commands for word in (len(command), *command)]
        asked_at = time.monotonic()
        replies = await self._in_time(self._send_commit([*self._terms(), *words]))
        self._expires_at = asked_at + self.duration_s if replies else 0.0
        if not replies:
            raise LeaseLostError(f"the lease {self.key} is no longer ours")
        return list(replies[1:])

    async def release(self) -> None:
        self._expires_at = 0.0
        await self._redis.eval(_RELEASE, 1, self.key, self.token)

    async def _send_commit(self, arguments: list[Any]) -> Any:
        if self._rounds and self._rounds.is_on:
            with suppress(NoScriptError):  # which the other way loads
                return await self._rounds.execute(
                    "EVALSHA", self._commit.sha, 1, self.key, *arguments
                )
        return await self._commit(keys=[self.key], args=arguments)

    async def _in_time(self, request: Awaitable[Any]) -> Any:
        if self._patience_s is None:
            return await request
        async with in_time(self._patience_s):
            return await request

    def _terms(self) -> tuple[str, str]:
        return self.token, str(round(self.duration_s * 1000))
