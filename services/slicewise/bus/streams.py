"""Bounded streams, read through consumer groups.

An entry stays pending until its reader acknowledges it, which it does in the transaction that
stores the entry's effect. All readers of a group use one consumer name: a lease lets only one
of them read, and the next holder must inherit what the last left pending.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from redis.asyncio import Redis
from redis.exceptions import ResponseError

from slicewise.bus.connection import LONGEST_BLOCK_S, Command
from slicewise.messages import Stored

PAYLOAD = b"protobuf"
CONSUMER = "holder"
_IDS_PER_ACK = 1000  # Lua unpacks only so many arguments


@dataclass(frozen=True, slots=True)
class Entry:
    stream: str
    id: bytes
    data: bytes


def entry_time_s(entry_id: bytes) -> float:
    """When an entry was added, by the Redis server's clock."""
    return int(entry_id.partition(b"-")[0]) / 1000


def append(stream: str, message: Stored, length: int) -> Command:
    """The command that adds `message` and drops the oldest entries beyond about `length`."""
    return ("XADD", stream, "MAXLEN", "~", length, "*", PAYLOAD, message.SerializeToString())


class Inbox:
    """One group's view of some streams."""

    def __init__(self, redis: Redis, group: str, streams: Sequence[str]) -> None:
        self._redis = redis
        self._group = group
        self._streams = streams
        self._opened = False

    async def read(self, wait_s: float = 0) -> list[Entry]:
        """All that is new, waiting a while if nothing is. The first call adds what is pending."""
        if self._opened:
            return await self._read(">", wait_s)
        for stream in self._streams:
            await self._join(stream)
        self._opened = True
        return await self._read("0") + await self._read(">")

    def acknowledge(self, entries: Sequence[Entry]) -> list[Command]:
        read = defaultdict(list)
        for entry in entries:
            read[entry.stream].append(entry.id)
        return [
            ("XACK", stream, self._group, *ids[start : start + _IDS_PER_ACK])
            for stream, ids in read.items()
            for start in range(0, len(ids), _IDS_PER_ACK)
        ]

    async def _join(self, stream: str) -> None:
        try:
            await self._redis.xgroup_create(stream, self._group, id="0", mkstream=True)
        except ResponseError as error:
            if "BUSYGROUP" not in str(error):
                raise

    async def _read(self, after: str, wait_s: float = 0) -> list[Entry]:
        reply: Any = await self._redis.xreadgroup(
            self._group,
            CONSUMER,
            dict.fromkeys(self._streams, after),
            block=max(1, round(min(wait_s, LONGEST_BLOCK_S) * 1000)) if wait_s > 0 else None,
        )
        return entries_of(reply)


def entries_of(reply: Any) -> list[Entry]:
    return [
        # A pending entry that has since been trimmed comes without fields.
        Entry(stream.decode(), entry_id, (fields or {}).get(PAYLOAD, b""))
        for stream, found in reply
        for entry_id, fields in found
    ]
