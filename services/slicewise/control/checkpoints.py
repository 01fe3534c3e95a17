"""An estimator's state in a Checkpoint message, and which checkpoint a slice goes on from."""

import json
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from slicewise.errors import CheckpointError, OtherTermsError
from slicewise.estimators.base import Estimator
from slicewise.estimators.resumable import Resumable
from slicewise.messages import FORMAT, Checkpoint, position

Kept = Literal["all", "earlier", "part", "nothing"]  # the best first


@dataclass(frozen=True, slots=True)
class Inheritance:
    estimator: Estimator
    kept: Kept
    slots_learned: int = 0
    earlier_key: str | None = None  # of the earlier checkpoint that is taken up whole


def pack(estimator: Estimator) -> Checkpoint:
    state = json.dumps(estimator.checkpoint(), separators=(",", ":"), allow_nan=False).encode()
    return Checkpoint(format=FORMAT, estimator_json=state, estimator_crc32=zlib.crc32(state))


def unpack(checkpoint: Checkpoint) -> Any:
    if zlib.crc32(checkpoint.estimator_json) != checkpoint.estimator_crc32:
        raise CheckpointError("it is damaged: its checksum is wrong")
    try:
        return json.loads(checkpoint.estimator_json)
    except ValueError:
        raise CheckpointError("it is damaged: it holds no JSON") from None


def inherit(
    new_estimator: Callable[[], Estimator], latest: Checkpoint, earlier: Mapping[str, Checkpoint]
) -> Inheritance:
    """An estimator for today's terms, with the most that it can use of a slice's checkpoints.

    Raises CheckpointError if the latest is damaged or from a newer release.
    """
    heirs = []
    with suppress(OtherTermsError):
        heirs.append(_heir(new_estimator(), latest))
    for key in sorted(earlier, key=lambda key: position(earlier[key]), reverse=True):
        with suppress(CheckpointError):
            heirs.append(_heir(new_estimator(), earlier[key], key))
    if not heirs:
        return Inheritance(new_estimator(), "nothing")
    return min(heirs, key=lambda heir: heir.kept == "part")


def _heir(estimator: Estimator, checkpoint: Checkpoint, key: str | None = None) -> Inheritance:
    assert isinstance(estimator, Resumable)
    if not estimator.carry_over(unpack(checkpoint)):
        return Inheritance(estimator, "part", checkpoint.slots_learned)
    return Inheritance(estimator, "earlier" if key else "all", checkpoint.slots_learned, key)
