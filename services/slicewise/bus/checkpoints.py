"""An estimator's state in a Checkpoint message, and out again."""

import json
import zlib

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.leases import Lease
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.errors import CheckpointError, SlicewiseError
from slicewise.estimators.base import Estimator
from slicewise.messages import FORMAT, Checkpoint

_WARM_START_S = 5.0


def pack(estimator: Estimator) -> Checkpoint:
    state = json.dumps(estimator.checkpoint(), separators=(",", ":"), allow_nan=False).encode()
    return Checkpoint(format=FORMAT, estimator_json=state, estimator_crc32=zlib.crc32(state))


def unpack(checkpoint: Checkpoint, estimator: Estimator) -> None:
    """Restore `estimator`, or raise CheckpointError and leave it unchanged."""
    if zlib.crc32(checkpoint.estimator_json) != checkpoint.estimator_crc32:
        raise CheckpointError("it is damaged: its checksum is wrong")
    try:
        state = json.loads(checkpoint.estimator_json)
    except ValueError:
        raise CheckpointError("it is damaged: it holds no JSON") from None
    estimator.restore(state)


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
