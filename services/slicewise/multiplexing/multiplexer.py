"""One slot's demands in, one slot's grants out (after arXiv:2303.14634 and 2404.18254).

Whatever the claims:

- the grants fit the budget, and each is one of its slice's sizes;
- if the demands fit, all are granted, and a demand within its reservation always is;
- a runaway takes from the other slices only the misses that their targets can spare.

`replay.py` holds a compiled twin of this rule, and a test keeps the two equal.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from slicewise.errors import InputError
from slicewise.multiplexing.knapsack import pack
from slicewise.radio.allocation import round_down

# Weights are whole numbers, so that a tie is a tie whatever the order of addition.
WEIGHT_STEPS = 10_000
# A slice this many slots behind its target shows that taking turns no longer clears the load.
OVERDUE_DEFICIT = 10.0
# Slices whose debts are closer than this ratio are equally to blame, and keep taking turns.
RUNAWAY_DEBT_RATIO = 1.5
# More is written off, or an hour's overload would decide who is served for the rest of the day.
MAX_DEFICIT = 100.0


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


@dataclass(frozen=True, slots=True)
class _Bid:
    """The part of a demand that lies above what is assured, and so must be won."""

    claim: Claim
    prbs: int
    deficit: float

    @property
    def weight(self) -> int:
        return round(self.claim.priority * (self.deficit + self.claim.target) * WEIGHT_STEPS)

    @property
    def debt(self) -> int:
        """What it would cost the band to bring the slice back to its target."""
        return self.weight * self.prbs


class Multiplexer:
    """Shares one budget. `deficits`, in slots owed to each slice, is all that it remembers."""

    def __init__(self, budget_prbs: int, deficits: Mapping[str, float] | None = None) -> None:
        self.budget_prbs = budget_prbs
        self.deficits = dict(deficits or {})

    def decide(self, claims: Sequence[Claim]) -> dict[str, int]:
        """Each slice's grant for the slot. A slice with no claim is forgotten."""
        grants = {claim.name: claim.assured_prbs for claim in claims}
        pool_prbs = self.budget_prbs - sum(grants.values())
        if pool_prbs < 0:
            raise InputError(
                f"floors and reservations take {sum(grants.values())} PRBs, and the budget is "
                f"{self.budget_prbs}. Lower one, or raise the budget."
            )
        # In order of name, so that the order of the claims never breaks a tie.
        claims = sorted(claims, key=lambda claim: claim.name)
        bids = [
            _Bid(claim, claim.wanted_prbs - grants[claim.name], self.deficits.get(claim.name, 0.0))
            for claim in claims
        ]
        for rivals in _rounds(bids, pool_prbs):
            for winner in _winners(rivals, pool_prbs):
                grants[winner.claim.name] += winner.prbs
                pool_prbs -= winner.prbs
        _hand_out_leftovers(claims, grants, pool_prbs)
        self.deficits = {}
        for bid in bids:
            served = grants[bid.claim.name] == bid.claim.wanted_prbs
            self.deficits[bid.claim.name] = _bounded(bid.deficit + bid.claim.target - served)
        return grants

    def settle(self, name: str, met: bool | None, *, refused: bool) -> None:
        """Correct the latest decision's account by what the slice's users saw.

        `refused` says that the slice was granted less than it demanded in that slot. A refusal
        that met the delay is refunded, and a miss on a full grant is charged like a refusal.
        """
        if met == refused and name in self.deficits:
            self.deficits[name] = _bounded(self.deficits[name] + (-1 if met else 1))


def _rounds(bids: Sequence[_Bid], pool_prbs: int) -> tuple[list[_Bid], list[_Bid]]:
    """The bids worth serving: first those that a runaway must not displace, then the rest."""
    rivals = [bid for bid in bids if 0 < bid.prbs <= pool_prbs and bid.claim.feasible]
    runaway_debt = max((bid.debt for bid in rivals if bid.deficit >= OVERDUE_DEFICIT), default=0)
    shielded: list[_Bid] = []
    rest: list[_Bid] = []
    for bid in rivals:
        is_shielded = bid.deficit > 0 and bid.debt * RUNAWAY_DEBT_RATIO < runaway_debt
        (shielded if is_shielded else rest).append(bid)
    return shielded, rest


def _winners(bids: Sequence[_Bid], pool_prbs: int) -> list[_Bid]:
    # The 1 is too small to outweigh any deficit, and so sends a tie to the greater number.
    values = [bid.weight * len(bids) + 1 for bid in bids]
    return [bids[index] for index in pack([bid.prbs for bid in bids], values, pool_prbs)]


def _hand_out_leftovers(claims: Sequence[Claim], grants: dict[str, int], pool_prbs: int) -> None:
    """The smallest demand goes first, as a part of it is the likeliest to be enough."""
    refused = (claim for claim in claims if grants[claim.name] < claim.wanted_prbs)
    for claim in sorted(refused, key=lambda claim: (not claim.feasible, claim.wanted_prbs)):
        reach = grants[claim.name] + pool_prbs
        grants[claim.name] = round_down(min(reach, claim.wanted_prbs), claim.sizes)
        pool_prbs = reach - grants[claim.name]


def _bounded(deficit: float) -> float:
    return min(max(deficit, 0.0), MAX_DEFICIT)
