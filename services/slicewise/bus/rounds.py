"""Sends the reads and commits of many slices together, since a round trip costs more than both.

It delays each by up to a round, so only a process with many slices uses it.
"""

import asyncio
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

from redis.asyncio import Redis
from redis.exceptions import RedisError, ResponseError

from slicewise.bus.connection import Command, execute_all
from slicewise.bus.streams import CONSUMER, Entry, Inbox, entries_of

ROUND_S = 0.025


class _Read(NamedTuple):
    until: float
    entries: asyncio.Future[list[Entry] | None]  # None tells the reader to ask by itself


class Rounds:
    def __init__(self, redis: Redis, group: str) -> None:
        self.is_on = False
        self.group = group
        self._redis = redis
        self._commands: list[tuple[Command, asyncio.Future[Any]]] = []
        self._reads: dict[str, _Read] = {}  # by stream
        self._task: asyncio.Task[None] | None = None

    async def execute(self, *command: str | bytes | int) -> Any:
        reply: asyncio.Future[Any] = asyncio.get_running_loop().create_future()
        self._commands.append((command, reply))
        return await self._once_sent(reply)

    async def read(self, stream: str, wait_s: float) -> list[Entry] | None:
        entries: asyncio.Future[list[Entry] | None] = asyncio.get_running_loop().create_future()
        self._reads[stream] = _Read(time.monotonic() + wait_s - 2 * ROUND_S, entries)
        found: list[Entry] | None = await self._once_sent(entries)
        return found

    async def _once_sent(self, reply: asyncio.Future[Any]) -> Any:
        if self._task is None or self._task.done():
            self._task = asyncio.create_task(self._go_round())
        return await reply

    async def _go_round(self) -> None:
        while self._commands or self._reads:
            await asyncio.sleep(ROUND_S)
            commands = [each for each in self._commands if not each[1].done()]
            self._commands = []
            self._reads = {
                key: each for key, each in self._reads.items() if not each.entries.done()
            }
            reads = dict(self._reads)
            replies = await self._send([command for command, _ in commands], list(reads))
            for (_, waiting), reply in zip(commands, replies, strict=False):
                if not waiting.done():
                    (waiting.set_exception if isinstance(reply, Exception) else waiting.set_result)(
                        reply
                    )
            if reads:
                _hand_out(reads, replies[-1])

    async def _send(self, commands: Sequence[Command], streams: Sequence[str]) -> list[Any]:
        reading: Command = (
            "XREADGROUP",
            "GROUP",
            self.group,
            CONSUMER,
            "STREAMS",
            *streams,
            *[b">"] * len(streams),
        )
        try:
            return await execute_all(
                self._redis, [*commands, *[reading] * bool(streams)], raises=False
            )
        except RedisError as error:
            return [error] * (len(commands) + 1)


def _hand_out(reads: dict[str, _Read], reply: Any) -> None:
    found: dict[str, list[Entry]] = {}
    for entry in () if isinstance(reply, Exception) else entries_of(reply):
        found.setdefault(entry.stream, []).append(entry)
    now = time.monotonic()
    for stream, (until, waiting) in reads.items():
        if waiting.done():
            continue
        if isinstance(reply, ResponseError):  # which may be one stream's fault
            waiting.set_result(None)
        elif isinstance(reply, Exception):
            waiting.set_exception(reply)
        elif stream in found or now >= until:
            waiting.set_result(found.get(stream, []))


class SharedInbox(Inbox):
    """Of one stream."""

    def __init__(self, redis: Redis, rounds: Rounds, stream: str) -> None:
        super().__init__(redis, rounds.group, [stream])
        self._rounds = rounds

    async def read(self, wait_s: float = 0) -> list[Entry]:
        found = None
        if self._opened and self._rounds.is_on:
            began_at = time.monotonic()
            found = await self._rounds.read(self._streams[0], wait_s)
            wait_s -= time.monotonic() - began_at
        return await super().read(wait_s) if found is None else found
