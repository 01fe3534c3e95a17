"""Loads that came with no warning, as when many users join a quiet slice within a slot.

No margin in proportion to the load covers them. If they cause more misses than the budget allows,
the slice is kept ready for them.
"""

import numpy as np
from pydantic import Field

from slicewise.estimators.headroom.arrays import StoredFloats
from slicewise.estimators.resumable import State

_LEVELS_PRBS = 2 ** np.arange(-2, 10, 0.25)
_LEAST_RISE = 1.4
_MEMORY_MISSES = 8  # surges are remembered for as long as the SLA takes to permit so many misses


class Surges(State):
    rates: StoredFloats = Field(default_factory=lambda: np.zeros_like(_LEVELS_PRBS))
    """For each level of load, the recent share of slots that missed in a surge to it or above."""

    def record(
        self, expected_prbs: float, reached_prbs: float, missed: bool, target: float
    ) -> None:
        surged = missed and reached_prbs > _LEAST_RISE * expected_prbs
        gain = (1 - target) / _MEMORY_MISSES
        self.rates = self.rates + gain * ((surged & (reached_prbs >= _LEVELS_PRBS)) - self.rates)

    def load_to_cover(self, allowance: float, target: float) -> float:
        """The highest load that surges reach too often. A single surge is no pattern."""
        one_surge = (1 - target) / _MEMORY_MISSES
        too_often = np.count_nonzero(self.rates > max(allowance, one_surge))
        return float(_LEVELS_PRBS[too_often - 1]) if too_often else 0.0
