"""Loads that came with no warning, as when many users join a quiet slice within a slot.

No margin in proportion to the load covers them. If they cause more misses than the budget allows,
the slice is kept ready for them.
"""

import numpy as np
from pydantic import Field

from slicewise.estimators.arrays import StoredFloats
from slicewise.estimators.resumable import State

_LEVELS_PRBS = 2 ** (np.arange(50) / 6)
_MEMORY_MISSES = 8  # surges are remembered for as long as the SLA takes to permit so many misses
_TOLERANCE = 2  # in allowances: covering surges is dear, so the budget must run low first


class Surges(State):
    rates: StoredFloats = Field(default_factory=lambda: np.zeros_like(_LEVELS_PRBS))
    """For each size, the recent share of slots that missed in a surge too large for it."""

    def record(self, needed_prbs: float, target: float) -> None:
        """Count a slot: one that missed in a surge with the size that it needed, others with 0."""
        gain = (1 - target) / _MEMORY_MISSES
        self.rates = self.rates + gain * ((needed_prbs > _LEVELS_PRBS) - self.rates)

    def floor_prbs(self, allowance: float) -> float:
        """The least size that surges seldom exceed."""
        exceeded = np.count_nonzero(self.rates[:-1] > _TOLERANCE * allowance)
        return float(_LEVELS_PRBS[exceeded]) if exceeded else 0.0
