"""The misses that the SLA still permits, and the risk that a slot may therefore take."""

import math

import numpy as np

from slicewise.estimators.arrays import Floats
from slicewise.estimators.resumable import State

_SPENT_SHARE = 0.85  # of the misses permitted; the rest is put by for those that no size avoids
_RESERVE = 4.0  # misses in hand, so that the target holds at whichever slot a run ends
_MOST_SAVED = 10.0  # or a long good spell would pay for a burst of misses
_MOST_OWED = 15.0  # or an outage would be paid off for days
_STEERING = 2.0  # the misses that change the allowance by a factor of e
_LEAST_PACE = 0.02  # of the misses permitted: however deep the debt, margins stay finite
_USUAL_STAKE, _MOST_STAKE = 0.1, 0.3
_MOST_ALLOWANCE = 0.3
_CONTENDED_SLOTS = 30


class MissBudget(State):
    """One account for all misses, whether the estimator or the multiplexer caused them."""

    balance: float = 0.0
    reserve: float = 0.0
    """The balance aimed for. It builds up over the first slots."""
    refusal_rate: float = 0.0
    """The recent share of slots that missed on less than their demand."""
    contended_slots: int = 0
    """Counts down from the latest refusal."""

    def record(self, missed: bool, refused: bool, target: float) -> None:
        permitted = 1 - target
        balance = self.balance + _SPENT_SHARE * permitted - missed
        self.balance = min(max(balance, -_MOST_OWED), _MOST_SAVED)
        self.reserve = min(self.reserve + permitted / 2, _RESERVE)
        self.contended_slots = _CONTENDED_SLOTS if refused else max(self.contended_slots - 1, 0)
        self.refusal_rate += permitted / 5 * ((missed and refused) - self.refusal_rate)

    def allowance(self, target: float) -> float:
        """The chance of a miss that a usual slot may take."""
        permitted = 1 - target
        pace = max(math.exp((self.balance - self.reserve) / _STEERING) / 2, _LEAST_PACE)
        # Larger demands cannot win back what refusals cost: they only bring more refusals.
        return max(permitted * pace, min(self.refusal_rate, permitted) / 4)

    def allowances(self, stakes: Floats, target: float) -> Floats:
        """The chance of a miss worth taking at each size.

        A stake is the share of the PRBs that the risk saves, and misses are spent where it is
        large. However full the budget, a miss leaves a backlog that costs about a slot's PRBs, so
        no chance above the stake pays.
        """
        steered = self.allowance(target) * np.minimum(stakes, _MOST_STAKE) / _USUAL_STAKE
        return np.minimum(np.minimum(steered, stakes), _MOST_ALLOWANCE)
