"""A slice's finished slots, as the NSM records them."""

import sys
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis

from slicewise.bus import keys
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
