"""The next value of a series, from its mean and its last two values.

The two weights are fitted as the series runs, so that it is smoothed when it is noise, followed
when it wanders, and extrapolated when it swings. The forecast never falls as the latest value
rises.
"""

import math

from slicewise.estimators.resumable import State

_MEMORY_SLOTS = 40
_SHRINKAGE_SLOTS = 3  # the weight of the belief that the next value is the latest
_STEP_DEVIATIONS = 4  # further from the mean than this, a value is a step to a new level
_LEAST_STEP = 0.02
_LEAST_WEIGHT = 0.1


class Forecast(State):
    """Values are logarithms. `last` and `before_last` are held as deviations from `mean`."""

    most_weight: float
    """The limit on the latest value's weight. Above 1, a trend is extrapolated."""
    count: int = 0
    mean: float = 0.0
    last: float = 0.0
    before_last: float = 0.0
    latest: float = 0.0
    """The last value as it was measured."""
    expected: float | None = None
    error_variance: float = 0.0
    moments: tuple[float, float, float, float, float, float] = (0, 0, 0, 0, 0, 0)
    """Mean products of a deviation x and the two before it: xx, xy, xz, yy, yz and zz."""

    def after(self, value: float | None) -> float | None:
        """The forecast, were `value` the latest. Nothing changes."""
        if value is None:
            return self.expected
        if self.expected is None:
            return value
        deviation, step = self._split(value)
        first, second = self._weights()
        return self.mean + step + first * deviation + second * self.last

    def add(self, value: float | None) -> None:
        if value is None:
            return
        forecast = self.after(value)
        self.count += 1
        if self.expected is None:
            self.mean = value
        else:
            self._fit(*self._split(value), self.expected)
        self.latest, self.expected = value, forecast

    def _split(self, value: float) -> tuple[float, float]:
        """A value's distance from the mean, as a usual deviation and a step beyond it."""
        # The first few values show what is usual.
        unsure = 1 / self.count**2
        usual = _STEP_DEVIATIONS * math.sqrt(self.moments[0]) + unsure
        # One quiet slot is no reason to let go of PRBs, so a step down needs a second.
        lowest = min(-usual, self.latest - self.mean)
        distance = max(value - self.mean, lowest)
        deviation = min(max(distance, -usual - _LEAST_STEP), usual + _LEAST_STEP)
        return deviation, distance - deviation

    def _weights(self) -> tuple[float, float]:
        """Ridge regression of a deviation on the two before it."""
        _, xy, xz, yy, yz, zz = self.moments
        ridge = _SHRINKAGE_SLOTS * self._gain() * self.error_variance + 1e-8
        xy, yy, zz = xy + ridge, yy + ridge, zz + ridge
        first = (xy * zz - xz * yz) / (yy * zz - yz * yz)
        first = min(max(first, _LEAST_WEIGHT), self.most_weight)
        return first, min(max((xz - first * yz) / zz, -1), 1)

    def _fit(self, x: float, step: float, expected: float) -> None:
        gain, y, z = self._gain(), self.last, self.before_last
        self.error_variance += gain * ((self.mean + x - expected) ** 2 - self.error_variance)
        xx, xy, xz, yy, yz, zz = (
            moment + gain * (product - moment)
            for moment, product in zip(
                self.moments, (x * x, x * y, x * z, y * y, y * z, z * z), strict=True
            )
        )
        self.moments = (xx, xy, xz, yy, yz, zz)
        drift = gain * x
        self.mean += step + drift
        self.last, self.before_last = x - drift, y - drift

    def _gain(self) -> float:
        return 1 / min(self.count, _MEMORY_SLOTS)
