"""What a policy sees: all that an estimator is told, each on a scale of about one."""

import math

import numpy as np
from numpy.typing import NDArray

from slicewise.estimators.records import Feedback, Observation
from slicewise.sla import Sla

Features = NDArray[np.float32]

COUNT = 6
ABSENT, LARGEST = -1.0, 32.0


def features(seen: Observation, last: Feedback | None, sla: Sla) -> Features:
    """Part of the environment's version: a trained policy depends on every figure here."""
    delay_ms = last.delay_ms if last else None
    values = (
        seen.users / 10,
        ABSENT if seen.mcs is None else seen.mcs / 28,
        ABSENT if seen.queue_bytes is None else math.log10(1 + seen.queue_bytes) / 6,
        ABSENT if seen.offered_bps is None else seen.offered_bps / 1e7,
        ABSENT if last is None else last.granted_prbs / 100,
        ABSENT if delay_ms is None else math.log2(1 + delay_ms / sla.delay_ms),
    )
    return np.array([min(value, LARGEST) for value in values], dtype=np.float32)
