"""Single stored messages: reading them, and keeping those that cannot be used."""

import hashlib
from typing import cast

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.leases import Lease
from slicewise.errors import CheckpointError
from slicewise.messages import Clock, Stamped, decode


async def fetch(redis: Redis, key: str) -> bytes | None:
    return cast("bytes | None", await redis.get(key))


def store(key: str, message: Stamped) -> Command:
    return ("SET", key, message.SerializeToString())


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


async def keep_aside(lease: Lease, key: str, data: bytes) -> str:
    """Move the `data` of `key` where nothing will overwrite it. Returns its new key."""
    kept_key = keys.kept(key, digest(data))
    await lease.commit([("SET", kept_key, data), ("DEL", key)])
    return kept_key


async def read_clock(redis: Redis, site: str) -> Clock | None:
    """The latest slot that the site's collector began, if that is known."""
    try:
        return decode(Clock, await fetch(redis, keys.clock(site)) or b"")
    except CheckpointError:
        return None
