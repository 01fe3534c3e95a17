"""Foresees bursts that recur, as a video's keyframes do. No reaction is as cheap as being ready."""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from slicewise.estimators.arrays import Floats, StoredFloats

_LONGEST_TICKS, _SHORTEST_TICKS = 64, 4  # of a period
_LEAST_CORRELATION = 0.05
_TRUST = 1.5  # for each unit of correlation above that
_MOST_PERIODS = 8
_WARM_UP_TICKS = 150


def _require_length(values: Floats) -> Floats:
    if len(values) != _LONGEST_TICKS:
        raise ValueError("has the wrong length")
    return values


def _zeros() -> Floats:
    return np.zeros(_LONGEST_TICKS)


_ByAge = Annotated[StoredFloats, AfterValidator(_require_length)]
_Period = Annotated[int, Field(ge=_SHORTEST_TICKS, lt=_LONGEST_TICKS)]


@dataclass(slots=True)
class Rhythm:
    """Of the load's swings around the steady load."""

    swings: _ByAge = field(default_factory=_zeros)
    covariances: _ByAge = field(default_factory=_zeros)
    periods: list[tuple[_Period, float]] = field(default_factory=list)
    """In ticks, each with its weight."""
    ticks: int = 0

    def add(self, swing: float, ticks: int, gain: float) -> None:
        swings, ticks = self.swings, min(ticks, _LONGEST_TICKS - 1)
        swings[ticks:] = swings[:-ticks]
        swings[:ticks] = swing
        self.covariances *= 1 - gain
        self.covariances += swings * (gain * swing)
        self.ticks = min(self.ticks + 1, _WARM_UP_TICKS)

    def foresee(self, ticks_ahead: int) -> float:
        """The swing in the tick that begins, with 1, or in a later one."""
        swing = self.swings.item
        return float(sum(weight * swing(period - ticks_ahead) for period, weight in self.periods))

    def find_periods(self) -> None:
        self.periods = []
        if self.ticks < _WARM_UP_TICKS or self.covariances[0] <= 0:
            return
        excess = self.covariances[_SHORTEST_TICKS:] / self.covariances[0] - _LEAST_CORRELATION
        best = [at for at in np.argsort(-excess, kind="stable")[:_MOST_PERIODS] if excess[at] > 0]
        if best:
            scale = min(_TRUST * excess[best[0]], 1) / excess[best].sum()
            self.periods = [(int(at) + _SHORTEST_TICKS, float(scale * excess[at])) for at in best]
