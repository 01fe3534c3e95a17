"""A site's slots: what was reported, demanded, granted and met. Values in, values out.

All of its state is one Ledger message, so storing that is enough to survive a restart.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass

from slicewise.config.plan import DIRECTIONS, SitePlan
from slicewise.estimators.cost import slot_cost
from slicewise.messages import (
    FORMAT,
    Account,
    Demand,
    Ledger,
    Position,
    Report,
    SlotRecord,
    measured,
    position,
)
from slicewise.multiplexing.multiplexer import Claim, Multiplexer
from slicewise.radio.allocation import Window

DEMAND_LASTS_SLOTS = 3

_OBSERVED = ("time", "users", "mcs", "queue_bytes", "offered_bps")


@dataclass(frozen=True, slots=True)
class Allocation:
    """What a site's slices should hold."""

    prbs: dict[str, int]
    stale_because: dict[str, str]  # empty for a slice whose PRBs answer a current demand
    safe_because: str | None = None  # None for an answer to demands


class SiteLedger:
    def __init__(self, plan: SitePlan, state: Ledger | None = None) -> None:
        self.state = Ledger(format=FORMAT) if state is None else state
        self.replan(plan)

    @property
    def position(self) -> Position:
        return position(self.state)

    @property
    def next_to_decide(self) -> Position:
        return self.position if self.state.undecided else self.position.following()

    @property
    def is_reported(self) -> bool:
        current = self.position
        return all(position(each.report) == current for each in self.state.accounts.values())

    @property
    def is_answered(self) -> bool:
        """Whether every slice that can answer in this slot has done so."""
        current = self.position
        return self.is_reported and all(
            position(account.demand) == current or not account.report.HasField("users")
            for account in self.state.accounts.values()
        )

    def awaits(self, demand: Demand) -> bool:
        """Whether this is its slice's first demand for a slot that has begun and is undecided."""
        account = self.state.accounts.get(demand.slice)
        if account is None or not self.state.undecided:
            return False
        return position(account.demand) < position(demand) == self.position

    def replan(self, plan: SitePlan) -> None:
        self.plan = plan
        for name in self.state.accounts.keys() - plan.slices.keys():
            del self.state.accounts[name]
        for name in plan.slices:
            self.state.accounts.get_or_create(name)

    def compact(self) -> None:
        """A protobuf frees nothing that it once held until the whole message is dropped."""
        self.state = deepcopy(self.state)

    def take_report(self, report: Report) -> SlotRecord | None:
        """Begin the report's slot, and return the record of the one that it ends."""
        account = self.state.accounts[report.slice]
        record = self._close_slot(account, report) if account.HasField("report") else None
        account.report.CopyFrom(report)
        if position(account.demand) > max(position(report), self.position).following():
            # It came while there was no clock to check it by, and would make every true one late.
            account.ClearField("demand")
        if position(report) > self.position:
            self.state.epoch, self.state.slot = position(report)
            self.state.undecided = True
        return record

    def take_demand(self, demand: Demand) -> None:
        self.state.accounts[demand.slice].demand.CopyFrom(demand)

    def decide(self, now: float) -> Allocation:
        """Each slice's PRBs for the current slot."""
        self.state.missed_deadlines += not self.is_answered
        claims: dict[str, Claim] = {}
        causes: dict[str, str] = {}
        for name in self.plan.slices:
            claims[name], causes[name] = self._claim(name)
        grants: dict[str, int] = {}
        for direction in DIRECTIONS:
            if names := self.plan.going(direction):
                deficits = {name: self.state.accounts[name].deficit for name in names}
                multiplexer = Multiplexer(self.plan.site.band(direction).prbs, deficits)
                grants |= multiplexer.decide([claims[name] for name in names])
                for name in names:
                    self.state.accounts[name].deficit = multiplexer.deficits.get(name, 0.0)
        self.state.contended_slots += any(
            grants[name] < claim.wanted_prbs for name, claim in claims.items()
        )
        self.state.decisions += 1
        self.state.decided_at = now
        self.state.undecided = False
        return Allocation(grants, causes)

    def safe_allocation(self, cause: str) -> Allocation:
        causes = dict.fromkeys(self.plan.slices, f"{cause}, so the slice holds its safe share")
        return Allocation(self.plan.safe_prbs, causes, safe_because=cause)

    def note_in_force(
        self, windows: Mapping[str, Window], stale_because: Mapping[str, str]
    ) -> None:
        for name, account in self.state.accounts.items():
            account.stale_because = stale_because[name]
            if window := windows.get(name):
                account.granted_prbs, account.first_prb = window.prbs, window.first_prb
            else:
                account.ClearField("granted_prbs")
                account.ClearField("first_prb")

    def note_uncontrolled(self, stale_because: Mapping[str, str]) -> None:
        """In shadow mode, what a slice runs on is known only by its size."""
        for name, account in self.state.accounts.items():
            account.stale_because = stale_because[name]
            account.granted_prbs = self.plan.uncontrolled_prbs(name)
            account.ClearField("first_prb")

    def note_stale(self, cause: str) -> None:
        for account in self.state.accounts.values():
            account.stale_because = cause

    def _claim(self, name: str) -> tuple[Claim, str]:
        """With why it is stale, if it is. The account says so only once the grant is in force."""
        account, terms = self.state.accounts[name], self.plan.slices[name]
        demand = account.demand
        prbs, reserved, feasible = demand.demand_prbs, terms.reserved_prbs, not demand.infeasible
        age = self.state.slot - demand.slot
        cause = "no demand came" if account.report.HasField("users") else "nothing was measured"
        if demand.epoch != self.state.epoch or not 0 <= age <= DEMAND_LASTS_SLOTS:
            # As a reservation, since the safe shares of all slices are known to fit together.
            prbs = reserved = self.plan.safe_prbs[name]
            feasible = True
            stale = f"{cause}, so the slice holds its safe share"
        elif age > 0:
            stale = f"{cause}, so the last demand stands"
        else:
            stale, account.answered_prbs = "", prbs
        sizes = self.plan.sizes(name)
        return Claim(name, prbs, sizes, terms.sla.target, reserved, terms.priority, feasible), stale

    def _close_slot(self, account: Account, report: Report) -> SlotRecord:
        record = SlotRecord(
            format=FORMAT,
            epoch=report.epoch,
            slot=max(report.slot - 1, 0),
            time=max(report.time - self.plan.site.slot_s, 0),
            granted_prbs=measured(report, "granted_prbs"),
            used_prbs=measured(report, "used_prbs"),
            delay_ms=measured(report, "delay_ms"),
        )
        if position(account.report) == position(record):
            for field, value in account.report.ListFields():
                if field.name in _OBSERVED:
                    setattr(record, field.name, value)
            if account.HasField("answered_prbs"):
                record.demand_prbs = account.answered_prbs
        account.ClearField("answered_prbs")
        self._judge(report.slice, account, record)
        return record

    def _judge(self, name: str, account: Account, record: SlotRecord) -> None:
        sla, delay_ms = self.plan.slices[name].sla, measured(record, "delay_ms")
        sizes, granted = self.plan.sizes(name), measured(record, "granted_prbs")
        # A grant that the base station did not take says nothing of the demand or the multiplexer.
        demand = None if account.stale_because else measured(record, "demand_prbs")
        met = sla.is_met(delay_ms)
        record.outcome = sla.judge(delay_ms, demand, granted)
        account.outcomes[record.outcome] += 1
        if granted is None:
            return
        record.cost = slot_cost(granted, met is False, sizes)
        account.cost += record.cost
        if demand is not None and self.plan.site.mode == "control":
            multiplexer = Multiplexer(self.plan.budget_prbs(name), {name: account.deficit})
            multiplexer.settle(name, met, refused=granted < min(demand, sizes[-1]))
            account.deficit = multiplexer.deficits[name]
