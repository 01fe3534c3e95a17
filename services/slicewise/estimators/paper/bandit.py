"""v-UCB1: UCB1 in which one slot also speaks for the sizes that it did not try."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slicewise.estimators.cost import slot_cost
from slicewise.estimators.resumable import State


class Bandit(State):
    """The slots met and missed at each size, observed or inferred."""

    slots: int = 0
    met: list[int]
    missed: list[int]

    @classmethod
    def untried(cls, sizes: Sequence[int]) -> "Bandit":
        return cls(met=[0] * len(sizes), missed=[0] * len(sizes))

    def record(self, granted_prbs: int, missed: bool, sizes: Sequence[int]) -> None:
        """A success credits every larger size, and a failure debits every smaller one."""
        self.slots += 1
        if missed:
            for arm in range(bisect_right(sizes, granted_prbs)):
                self.missed[arm] += 1
        else:
            for arm in range(bisect_left(sizes, granted_prbs), len(sizes)):
                self.met[arm] += 1

    def choose(self, sizes: Sequence[int], alpha: float) -> int:
        """The smallest untried size, or else the one with the highest upper confidence bound."""
        trials = np.add(self.met, self.missed)
        if not trials.all():
            return sizes[int(trials.argmin())]
        bonus = np.sqrt(2 * math.log(self.slots) / trials)
        return sizes[int((self._mean_rewards(sizes, alpha) + bonus).argmax())]

    def miss_share(self, arm: int) -> float | None:
        trials = self.met[arm] + self.missed[arm]
        return self.missed[arm] / trials if trials else None

    def _mean_rewards(self, sizes: Sequence[int], alpha: float) -> NDArray[np.float64]:
        """Mean costs, turned over and scaled to the [0, 1] that UCB1's bonus assumes."""
        penalty = slot_cost(0, True, sizes, alpha)
        costs = np.add(sizes, penalty * np.divide(self.missed, np.add(self.met, self.missed)))
        worst = sizes[-1] + penalty
        rewards: NDArray[np.float64] = (worst - costs) / max(worst - sizes[0], 1)
        return rewards
