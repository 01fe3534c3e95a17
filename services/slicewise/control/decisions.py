"""Turns a slot's demands into sizes, and falls back for the slices that made none."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from slicewise.config.plan import SitePlan
from slicewise.control.safe_shares import safe_shares
from slicewise.messages import Account, Ledger, Position, can_be_answered, measured, position
from slicewise.multiplexing.levelling import level
from slicewise.multiplexing.multiplexer import Claim

DEMAND_LASTS_SLOTS = 3
HOLDS_SAFE_SHARE = ", so the slice holds its safe share"
_USUAL_GAIN = 0.1


class SharingPolicy(Protocol):
    """The shape of `Multiplexer`, which a rival policy takes too."""

    deficits: dict[str, float]

    def decide(self, claims: Sequence[Claim]) -> Mapping[str, int]: ...

    def settle(self, name: str, met: bool | None, *, refused: bool) -> None: ...


Sharing = Callable[[int, dict[str, float]], SharingPolicy]  # from a budget and the deficits


@dataclass(frozen=True, slots=True)
class Contest:
    """The claims on one budget, and the deficits that weigh them for the length of a slot."""

    budget_prbs: int
    claims: list[Claim]
    deficits: dict[str, float]

    def asking(self, wanted: Mapping[str, int]) -> "Contest":
        claims = [
            replace(claim, demand_prbs=prbs)
            if (prbs := wanted.get(claim.name, claim.demand_prbs)) != claim.demand_prbs
            else claim
            for claim in self.claims
        ]
        return Contest(self.budget_prbs, claims, self.deficits)


@dataclass(frozen=True, slots=True)
class Allocation:
    """What a site's slices should hold."""

    position: Position
    prbs: dict[str, int]
    stale_because: dict[str, str]  # empty for a slice whose PRBs answer a current demand
    safe_because: str | None = None  # None for an answer to demands
    contests: tuple[Contest, ...] = ()  # of which that answer is the result
    is_resize: bool = False  # between decisions
    has_notice: bool = False  # the collector has been told that it is on its way

    @property
    def refused_prbs(self) -> dict[str, int]:
        claims = (claim for contest in self.contests for claim in contest.claims)
        lacking = ((claim.name, claim.wanted_prbs - self.prbs[claim.name]) for claim in claims)
        return {name: prbs for name, prbs in lacking if prbs > 0}


def next_to_decide(ledger: Ledger) -> Position:
    return position(ledger) if ledger.undecided else position(ledger).following()


def is_answered(ledger: Ledger, plan: SitePlan) -> bool:
    """Whether every slice is reported in this slot, and has made its demand if it can."""
    current = position(ledger)
    return all(
        position(account.report) == current
        and (position(account.demand) == current or not can_be_answered(account.report))
        for account in map(ledger.accounts.__getitem__, plan.slices)
    )


def decide(
    ledger: Ledger, plan: SitePlan, sharing: Sharing, now: float, wanted: Mapping[str, int]
) -> Allocation:
    """Each slice's PRBs for the current slot. `wanted` has the slices that follow their pulses."""
    ledger.missed_deadlines += not is_answered(ledger, plan)
    asked, causes = {}, {}
    for name in plan.slices:
        asked[name], causes[name] = _ask(ledger, plan, name)
    falling_back = [name for name, prbs in asked.items() if prbs is None]
    safe = safe_shares(ledger, plan, falling_back) if falling_back else {}
    grants: dict[str, int] = {}
    contests = []
    for _, budget_prbs, names in plan.pools:
        claims = [_claim(ledger, plan, name, wanted.get(name, asked[name]), safe) for name in names]
        deficits = {name: ledger.accounts[name].deficit for name in names}
        contests.append(Contest(budget_prbs, claims, deficits))
        policy = sharing(budget_prbs, dict(deficits))
        grants |= policy.decide(claims)  # which moves the deficits
        for claim in claims:
            account = ledger.accounts[claim.name]
            account.deficit = policy.deficits.get(claim.name, 0.0)
            account.was_refused = grants[claim.name] < claim.wanted_prbs
    allocation = Allocation(position(ledger), grants, causes, contests=tuple(contests))
    allocation = share_again(allocation, wanted)
    ledger.contended_slots += bool(allocation.refused_prbs)
    ledger.decisions += 1
    ledger.decided_at, ledger.undecided = now, False
    return allocation


def share_again(allocation: Allocation, wanted: Mapping[str, int]) -> Allocation:
    """With these sizes wanted by the slices that follow their pulses. No deficit moves."""
    grants, contests = dict(allocation.prbs), []
    for contest in allocation.contests:
        if any(claim.name in wanted for claim in contest.claims):
            contest = contest.asking(wanted)
            grants |= level(contest.budget_prbs, contest.claims, contest.deficits)
        contests.append(contest)
    return replace(allocation, prbs=grants, contests=tuple(contests))


def fall_safe(ledger: Ledger, plan: SitePlan, cause: str) -> Allocation:
    holding = HOLDS_SAFE_SHARE if plan.site.mode == "control" else ""
    shares = safe_shares(ledger, plan, plan.slices)
    return Allocation(position(ledger), shares, dict.fromkeys(shares, cause + holding), cause)


def settle(
    account: Account, plan: SitePlan, name: str, met: bool | None, refused: bool, sharing: Sharing
) -> None:
    policy = sharing(plan.budget_prbs(name), {name: account.deficit})
    policy.settle(name, met, refused=refused)
    account.deficit = policy.deficits.get(name, 0.0)


def _ask(ledger: Ledger, plan: SitePlan, name: str) -> tuple[int | None, str]:
    """The PRBs for a whole slot, or None for the safe share, and why that is no current demand."""
    account = ledger.accounts[name]
    report, demand = account.report, account.demand
    if position(report) == position(ledger) and not can_be_answered(report):
        return None, "its users are not known" + HOLDS_SAFE_SHARE
    if position(demand) != position(ledger):
        age = ledger.slot - demand.slot
        is_recent = demand.epoch == ledger.epoch and 0 < age <= DEMAND_LASTS_SLOTS
        has_missed = plan.slices[name].sla.is_met(measured(report, "delay_ms")) is False
        if is_recent and not has_missed:
            prbs = max(demand.demand_prbs, demand.whole_slot_prbs, account.needed_prbs)
            return prbs, "no demand came, so the last demand stands"
        return None, "no demand came" + HOLDS_SAFE_SHARE
    prbs = account.answered_prbs = max(demand.demand_prbs, demand.whole_slot_prbs)
    if report.blind_because and prbs < account.needed_prbs:
        return account.needed_prbs, "the slice keeps what it needed when it was last measured"
    if not report.blind_because:
        account.needed_prbs = prbs
    if (report.users or report.load_unseen_because) and report.HasField("delay_ms"):
        gain = _USUAL_GAIN if account.usual_prbs else 1
        account.usual_prbs += gain * (prbs - account.usual_prbs)
    return prbs, ""


def _claim(
    ledger: Ledger, plan: SitePlan, name: str, prbs: int | None, safe: Mapping[str, int]
) -> Claim:
    each, sizes = plan.slices[name], plan.sizes(name)
    if prbs is None:  # as a reservation, since the safe shares are known to fit together
        return Claim(name, safe[name], sizes, each.sla.target, safe[name], each.priority)
    feasible = not ledger.accounts[name].demand.infeasible
    return Claim(name, prbs, sizes, each.sla.target, each.reserved_prbs, each.priority, feasible)
