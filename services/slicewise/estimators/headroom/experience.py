"""All that `headroom` has learned, and how a slot that ends adds to it.

A slot is learned twice. As it ends, it counts at the load that was forecast. One slot later, when
the rate and the MCS that really came are known, that account replaces the first.
"""

import math

from pydantic import Field

from slicewise.estimators.budget import MissBudget
from slicewise.estimators.headroom.cell_belief import CellBelief
from slicewise.estimators.headroom.features import Terms
from slicewise.estimators.headroom.load import LoadTracker, Reading
from slicewise.estimators.headroom.remembered_slot import Slot
from slicewise.estimators.headroom.retreat import Retreat
from slicewise.estimators.headroom.shortfall import shows_overload
from slicewise.estimators.headroom.surges import Surges
from slicewise.estimators.resumable import State
from slicewise.sla import Sla

_LEAST_SURGE = 1.25  # times the load expected
_SURGE_MARGIN = 1.35


class Experience(State):
    learner: CellBelief = Field(default_factory=lambda: CellBelief.start(is_measured=False))
    """Has taken in every slot before `last`."""
    load: LoadTracker = Field(default_factory=LoadTracker)
    surges: Surges = Field(default_factory=Surges)
    budget: MissBudget = Field(default_factory=MissBudget)
    retreat: Retreat = Field(default_factory=Retreat)
    last: Slot | None = None
    """The latest slot that had feedback."""
    current: Slot | None = None
    """The slot of the latest demand, until it has feedback."""

    def new_slot(self, reading: Reading, terms: Terms) -> Slot:
        backlog_prb_s = 0.0
        if reading.queue_bytes is not None:
            backlog_prb_s = reading.in_prb_s(reading.queue_bytes)
        elif self.last is not None:
            backlog_prb_s = self.last.backlog_left_prb_s(terms)
        return Slot(reading=reading, backlog_prb_s=backlog_prb_s, follows_last=self.current is None)

    def learner_for(self, reading: Reading, terms: Terms) -> CellBelief:
        """The learner that answers a reading, with the last slot counted in."""
        if self.load.changes_unit(reading):
            return CellBelief.start(reading.is_measured)
        if self.last is None or self.retreat.is_on or not (outcome := self.last.outcome()):
            return self.learner
        return self.learner.after(self.last.conditions, outcome, terms)

    def add(self, slot: Slot, largest_prbs: int, terms: Terms) -> None:
        if self.load.changes_unit(slot.reading):
            self._start_over(slot.reading)
        elif self.last is not None and not self.retreat.is_on:
            self._look_back(self.last, slot, largest_prbs, terms)
        self.load.add(slot.reading)
        self._settle(slot, largest_prbs, terms)
        self.last, self.current = slot, None

    def pass_over(self, reading: Reading) -> None:
        """Take in the load of a slot that has no one size to learn from."""
        if self.load.changes_unit(reading):
            self._start_over(reading)
        self.load.add(reading)
        self.last = self.current = None

    def rebound(self, former: Sla, sla: Sla) -> "Experience":
        """The load holds, and roughly the curve. The misses were those of the former bound."""
        return Experience(load=self.load, learner=self.learner.rebound(former, sla))

    def _start_over(self, reading: Reading) -> None:
        self.learner, self.surges = CellBelief.start(reading.is_measured), Surges()

    def _look_back(self, last: Slot, slot: Slot, largest_prbs: int, terms: Terms) -> None:
        if outcome := last.outcome(slot):
            self.learner = self.learner.after(last.conditions, outcome, terms)
        if not slot.follows_last:
            return
        surprise = 0.0
        if last.reading.users:
            surprise = last.reading.surprise(slot.reading)
            self.load.add_surprise(surprise, last.reading.users)
        met = terms.sla.is_met(last.delay_ms)
        if met is None:
            return
        reached_prbs = max(slot.reading.prbs, last.reading.prbs * math.exp(surprise))
        needed_prbs = 0.0
        if not met and not last.was_refused and reached_prbs > _LEAST_SURGE * last.reading.prbs:
            usual_prbs = self.learner.needed_prbs(slot.reading.prbs, slot.demand_prbs)
            # There is no being ready for a surge that no size carries.
            if usual_prbs <= largest_prbs:
                needed_prbs = _SURGE_MARGIN * max(usual_prbs, last.granted_prbs)
        self.surges.record(needed_prbs, terms.sla.target)

    def _settle(self, slot: Slot, largest_prbs: int, terms: Terms) -> None:
        if slot.delay_ms is None:
            return
        missed = not terms.sla.is_met(slot.delay_ms)
        self.budget.record(missed, slot.was_refused, terms.sla.target)
        if not missed:
            self.retreat.record_met(slot.granted_prbs, slot.reading.prbs)
            return
        last = self.last or slot
        overloaded = shows_overload(slot.delay_ms, terms)
        draining = overloaded and slot.is_draining(last, terms.slot_s)
        # An overload on fewer PRBs than were asked for does not show that all would not do.
        might_fit = slot.was_refused and slot.reading.prbs < largest_prbs
        self.retreat.record_miss(
            futile=slot.demand_prbs == largest_prbs and not draining,
            overloaded=overloaded and not might_fit,
            eased=slot.reading.users < last.reading.users,
        )
        if self.retreat.is_on:  # the misses that led here say nothing of the cell to come
            self._start_over(slot.reading)
