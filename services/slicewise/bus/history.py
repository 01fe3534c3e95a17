"""A slice's finished slots and a site's latest grants, as the NSM records them."""

import sys
from contextlib import suppress
from typing import Any

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.checkpoints import kept_keys
from slicewise.bus.streams import PAYLOAD, entry_time_s
from slicewise.errors import CheckpointError
from slicewise.messages import Grant, SlotRecord, decode

_MOST_GRANTS = 1200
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


async def read_grants(
    redis: Redis, site: str, seconds: float
) -> tuple[float, list[tuple[float, Grant]]]:
    """The time now, and the grants of the last `seconds` with their times, all by Redis's clock."""
    whole_s, microseconds = await redis.time()
    now, grants = whole_s + microseconds / 1e6, []
    oldest = str(round(1000 * (now - seconds)))
    entries: Any = await redis.xrevrange(keys.grants(site), min=oldest, count=_MOST_GRANTS)
    for entry_id, fields in reversed(entries):
        with suppress(CheckpointError):
            grants.append((entry_time_s(entry_id), decode(Grant, fields.get(PAYLOAD, b""))))
    return now, grants


async def has_history(redis: Redis, slice_name: str) -> bool:
    return bool(await redis.exists(keys.history(slice_name)))


async def names_with_history(redis: Redis) -> set[str]:
    found = redis.scan_iter(keys.history("*"), count=1000)
    return {key.decode().removeprefix(keys.history("")) async for key in found}


async def purge(redis: Redis, slice_name: str) -> bool:
    """Delete a slice's history, reports and checkpoints. Tells whether there were any."""
    own = (keys.history(slice_name), keys.reports(slice_name), keys.checkpoint(slice_name))
    return bool(await redis.unlink(*own, *await kept_keys(redis, slice_name)))
