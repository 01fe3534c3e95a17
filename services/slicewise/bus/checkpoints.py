"""A slice's checkpoints in Redis: the latest, and those from before its terms changed."""

from collections.abc import Mapping
from contextlib import suppress

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.leases import Lease
from slicewise.bus.stored import digest, fetch, keep_aside, store
from slicewise.control.checkpoints import pack
from slicewise.errors import CheckpointError, SlicewiseError
from slicewise.estimators.base import Estimator
from slicewise.messages import Checkpoint, decode, position

MOST_EARLIER = 8
_EARLIER = "earlier-"  # marks the kept checkpoints that may be dropped
_WARM_START_S = 5.0


async def kept_keys(redis: Redis, slice_name: str) -> list[str]:
    pattern = keys.kept(keys.checkpoint(slice_name), "*")
    return [key.decode() async for key in redis.scan_iter(pattern, count=1000)]


async def fetch_earlier(redis: Redis, slice_name: str) -> dict[str, Checkpoint]:
    """The slice's kept checkpoints that can be read, by key."""
    earlier = {}
    for key in await kept_keys(redis, slice_name):
        with suppress(CheckpointError):
            earlier[key] = decode(Checkpoint, await fetch(redis, key) or b"")
    return earlier


def shelve(
    slice_name: str, latest: Checkpoint, earlier: Mapping[str, Checkpoint], taken_up: str | None
) -> tuple[str, list[Command]]:
    """The key that `latest` moves to, and the commands that also drop the oldest past the limit."""
    prefix = keys.kept(keys.checkpoint(slice_name), _EARLIER)
    shelved = [key for key in earlier if key.startswith(prefix)]
    staying = sorted(set(shelved) - {taken_up}, key=lambda key: position(earlier[key]))
    dropped = set(shelved) - set(staying[1 - MOST_EARLIER :])
    key = prefix + digest(latest.SerializeToString())
    return key, [*(("DEL", each) for each in dropped), store(key, latest)]


async def install_warm_start(redis: Redis, slice_name: str, estimator: Estimator) -> str | None:
    """Make `estimator` the slice's checkpoint. Returns where the former one is kept, if any."""
    lease = Lease(redis, keys.lease("bde", slice_name), _WARM_START_S)
    if not await lease.acquire():
        raise SlicewiseError(f"a worker is serving slice {slice_name!r}. Stop it, and try again.")
    try:
        key = keys.checkpoint(slice_name)
        former = await fetch(redis, key)
        kept_key = None if former is None else await keep_aside(lease, key, former)
        await lease.commit([store(key, pack(estimator))])
        return kept_key
    finally:
        await lease.release()
