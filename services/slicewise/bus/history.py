"""A slice's finished slots, as the NSM records them."""

from contextlib import suppress
from typing import Any

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.messages import SlotRecord, decode
from slicewise.bus.streams import PAYLOAD
from slicewise.errors import CheckpointError


async def read_history(redis: Redis, slice_name: str, slots: int | None = None) -> list[SlotRecord]:
    """The latest `slots` records, or all that are kept, oldest first.

    Read their optional fields with `messages.measured`.
    """
    entries: Any = await redis.xrevrange(keys.history(slice_name), count=slots)
    records = []
    for _, fields in reversed(entries):
        # A damaged entry is a gap, which readers must expect after any outage.
        with suppress(CheckpointError):
            records.append(decode(SlotRecord, fields.get(PAYLOAD, b"")))
    return records
