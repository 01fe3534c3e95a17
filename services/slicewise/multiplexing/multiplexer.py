"""One slot's demands in, one slot's grants out.

Whatever the claims, the grants fit the budget, each is one of its slice's sizes, and a demand
within its reservation is granted.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from slicewise.errors import InputError
from slicewise.multiplexing.knapsack import pack
from slicewise.radio.allocation import round_down

# Weights are whole numbers, so that a tie is a tie whatever the order of addition.
WEIGHT_STEPS = 10_000


@dataclass(frozen=True, slots=True)
class Claim:
    """What one slice asks for in one slot, and on what terms."""

    name: str
    demand_prbs: int
    sizes: Sequence[int]  # its valid grants, ascending; the first is its floor
    target: float
    reserved_prbs: int = 0
    priority: float = 1.0
    feasible: bool = True  # False when its estimator expects no size to meet the SLA

    @property
    def wanted_prbs(self) -> int:
        """The least size that covers the demand, or failing that the largest."""
        return self.sizes[min(bisect_left(self.sizes, self.demand_prbs), len(self.sizes) - 1)]

    @property
    def assured_prbs(self) -> int:
        """What the slice gets whoever else asks: its floor, or the reservation that it uses."""
        return max(self.sizes[0], min(self.wanted_prbs, round_down(self.reserved_prbs, self.sizes)))


class Multiplexer:
    """Shares one budget. `deficits`, in slots owed to each slice, is all that it remembers."""

    def __init__(self, budget_prbs: int, deficits: Mapping[str, float] | None = None) -> None:
        self.budget_prbs = budget_prbs
        self.deficits = dict(deficits or {})

    def decide(self, claims: Sequence[Claim]) -> dict[str, int]:
        """Each slice's grant for the slot. A slice with no claim is forgotten."""
        grants = {claim.name: claim.assured_prbs for claim in claims}
        pool = self.budget_prbs - sum(grants.values())
        if pool < 0:
            raise InputError(
                f"floors and reservations take {sum(grants.values())} PRBs, and the budget is "
                f"{self.budget_prbs}. Lower one, or raise the budget."
            )
        waiting = sorted(
            (claim for claim in claims if grants[claim.name] < claim.wanted_prbs),
            key=lambda claim: claim.wanted_prbs,
        )
        rivals = [claim for claim in waiting if claim.feasible]
        excesses = [claim.wanted_prbs - grants[claim.name] for claim in rivals]
        values = [
            round(claim.priority * (self.deficits.get(claim.name, 0) + claim.target) * WEIGHT_STEPS)
            * len(claims)
            + 1
            for claim in rivals
        ]
        for index in pack(excesses, values, pool):
            grants[rivals[index].name] += excesses[index]
            pool -= excesses[index]
        for claim in waiting:
            reach = grants[claim.name] + pool
            grants[claim.name] = round_down(min(reach, claim.wanted_prbs), claim.sizes)
            pool = reach - grants[claim.name]
        self.deficits = {
            claim.name: max(
                self.deficits.get(claim.name, 0)
                + claim.target
                - (grants[claim.name] == claim.wanted_prbs),
                0.0,
            )
            for claim in claims
        }
        return grants

    def settle(self, name: str, met: bool | None, *, refused: bool) -> None:
        """Correct the latest decision's account by what the slice's users saw.

        `refused` says that the slice was granted less than it demanded in that slot.
        """
        if met is not None and met == refused and name in self.deficits:
            self.deficits[name] = max(self.deficits[name] + (-1 if met else 1), 0.0)
