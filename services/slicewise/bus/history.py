"""A slice's finished slots, as the NSM records them."""

import sys
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.checkpoints import kept_keys
from slicewise.bus.streams import PAYLOAD
from slicewise.errors import CheckpointError
from slicewise.messages import SlotRecord, decode

_PAGE_SLOTS = 250  # a few milliseconds of decoding, between which the NSM's site loops can turn


async def read_history(redis: Redis, slice_name: str, slots: int | None = None) -> list[SlotRecord]:
    """The latest `slots` records, or all that are kept, oldest first.

    Read their optional fields with `messages.measured`.
    """
    records, newest = [], b"+"
    left = sys.maxsize if slots is None else slots
    while left > 0:
        count = min(left, _PAGE_SLOTS)
        entries: Any = await redis.xrevrange(keys.history(slice_name), newest, count=count)
        for _, fields in entries:
            # A damaged entry is a gap, which readers must expect after any outage.
            with suppress(CheckpointError):
                records.append(decode(SlotRecord, fields.get(PAYLOAD, b"")))
        if len(entries) < count:
            break
        left, newest = left - count, b"(" + entries[-1][0]
    return records[::-1]


async def has_history(redis: Redis, slice_name: str) -> bool:
    return bool(await redis.exists(keys.history(slice_name)))


async def names_with_history(redis: Redis) -> set[str]:
    found = redis.scan_iter(keys.history("*"), count=1000)
    return {key.decode().removeprefix(keys.history("")) async for key in found}


async def purge(redis: Redis, slice_name: str) -> bool:
    """Delete a slice's history, reports and checkpoints. Tells whether there were any."""
    own = (keys.history(slice_name), keys.reports(slice_name), keys.checkpoint(slice_name))
    return bool(await redis.unlink(*own, *await kept_keys(redis, slice_name)))
