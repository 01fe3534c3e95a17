"""Shares a budget for the length of a tick, by weighted max-min fairness.

A burst asks for the whole band for a moment, and loses little by getting a part of it for longer.
So nobody is refused outright, as by the slot, and a demand below its weighted share is met whole.
"""

from collections.abc import Mapping, Sequence

from slicewise.multiplexing.multiplexer import OVERDUE_DEFICIT, Claim
from slicewise.radio.allocation import round_down

_WEIGHT_PER_SLOT = 1.3  # of deficit
_MOST_SLOTS = 5


def level(
    budget_prbs: int, claims: Sequence[Claim], deficits: Mapping[str, float]
) -> dict[str, int]:
    """Each grant is one of its slice's sizes, and at least what the slice is assured."""
    wanted = {claim.name: claim.wanted_prbs for claim in claims}
    if sum(wanted.values()) <= budget_prbs:
        return wanted
    grants = {claim.name: claim.assured_prbs for claim in claims}
    weights = {claim.name: _weight(claim, deficits[claim.name]) for claim in claims}
    pool_prbs = budget_prbs - sum(grants.values())

    def raise_by(claim: Claim, most_prbs: int) -> int:
        before = grants[claim.name]
        grants[claim.name] = round_down(min(before + most_prbs, wanted[claim.name]), claim.sizes)
        return grants[claim.name] - before

    def thirst(claim: Claim) -> tuple[float, str]:
        return (wanted[claim.name] - grants[claim.name]) / weights[claim.name], claim.name

    order = sorted(claims, key=thirst)
    for index, claim in enumerate(order):
        share = weights[claim.name] / sum(weights[each.name] for each in order[index:])
        pool_prbs -= raise_by(claim, round(share * pool_prbs))
    for claim in order:  # what the valid sizes left over
        pool_prbs -= raise_by(claim, pool_prbs)
    return grants


def _weight(claim: Claim, deficit: float) -> float:
    # More weight has not saved a slice that is so far behind, and would only break the others.
    is_hopeless = deficit >= OVERDUE_DEFICIT or not claim.feasible
    slots = -_MOST_SLOTS if is_hopeless else min(max(deficit, -_MOST_SLOTS), _MOST_SLOTS)
    return float(claim.priority * _WEIGHT_PER_SLOT**slots)
