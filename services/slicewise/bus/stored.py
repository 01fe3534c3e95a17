"""Single stored messages: reading them, and keeping those that cannot be used."""

import hashlib
from typing import cast

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.leases import Lease
from slicewise.errors import CheckpointError
from slicewise.messages import Clock, Position, Stamped, decode, position


async def fetch(redis: Redis, key: str) -> bytes | None:
    return cast("bytes | None", await redis.get(key))


def store(key: str, message: Stamped) -> Command:
    return ("SET", key, message.SerializeToString())


async def keep_aside(lease: Lease, key: str, data: bytes) -> str:
    """Move the `data` of `key` where nothing will overwrite it. Returns its new key."""
    kept_key = keys.kept(key, hashlib.sha256(data).hexdigest()[:12])
    await lease.commit([("SET", kept_key, data), ("DEL", key)])
    return kept_key


async def read_clock(redis: Redis, site: str) -> Position | None:
    """The latest slot that the site's collector began, if that is known."""
    try:
        return position(decode(Clock, await fetch(redis, keys.clock(site)) or b""))
    except CheckpointError:
        return None


async def is_ahead_of_clock(redis: Redis, site: str, claimed: Position) -> bool:
    """A reader that took a slot from the future would find every true one after it late."""
    clock = await read_clock(redis, site)
    return clock is not None and claimed > clock
