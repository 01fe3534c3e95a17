"""Arrays inside a checkpoint."""

import base64
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import PlainSerializer, PlainValidator

Floats = NDArray[np.float64]


def _decode(value: object) -> Floats:
    if isinstance(value, np.ndarray):
        return value
    if not isinstance(value, str):
        raise ValueError("should be base64 text")
    return np.frombuffer(base64.b64decode(value, validate=True), "<f8").copy()


def _encode(array: Floats) -> str:
    return base64.b64encode(array.astype("<f8").tobytes()).decode("ascii")


# As base64 a flat array is exact, of constant size, and far quicker to write than as decimals.
StoredFloats = Annotated[Floats, PlainValidator(_decode), PlainSerializer(_encode)]
