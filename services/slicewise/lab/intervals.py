"""How far a mean over seeds may lie from the true one."""

import math
from collections.abc import Sequence
from functools import cache
from statistics import stdev

import numpy as np

CONFIDENCE = 0.95


def margin(samples: Sequence[float]) -> float | None:
    """Half the width of Student's interval for the mean. One sample has none."""
    if len(samples) < 2:
        return None
    return _student_t(len(samples) - 1) * stdev(samples) / math.sqrt(len(samples))


@cache
def _student_t(freedom: int) -> float:
    # With t = √n·tan θ for n degrees of freedom, the density of θ goes as cos^(n−1) θ.
    edges = np.linspace(0, math.pi / 2, 20_001)
    mass = np.cumsum(np.cos((edges[:-1] + edges[1:]) / 2) ** (freedom - 1))
    return math.sqrt(freedom) * math.tan(np.interp(CONFIDENCE * mass[-1], mass, edges[1:]))
