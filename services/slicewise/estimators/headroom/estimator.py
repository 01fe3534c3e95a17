"""Ask for the smallest size whose predicted chance of a miss the SLA can afford.

`demand` only reads what is learned, and `learn` alone changes it. With that state fixed, the chance
of a miss at each size rises with the load while its allowance stays put, so more users or a lower
MCS never lower the demand.
"""

import math
from bisect import bisect_left
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from slicewise.estimators.headroom.arrays import Floats
from slicewise.estimators.headroom.budget import MissBudget
from slicewise.estimators.headroom.evidence import overload_share
from slicewise.estimators.headroom.learner import Conditions, Learner, Terms
from slicewise.estimators.headroom.load import LoadTracker, Reading
from slicewise.estimators.headroom.retreat import Retreat
from slicewise.estimators.headroom.slot import Slot
from slicewise.estimators.headroom.surges import Surges
from slicewise.estimators.records import Feedback, Observation, Reason
from slicewise.estimators.resumable import Resumable, State
from slicewise.estimators.settings import Settings
from slicewise.radio.allocation import round_down
from slicewise.sla import Sla

_READY = "ready for surges, which have caused too many misses"
_SEARCH_RISK = 0.16  # the allowance of a search, for each unit of its doubt
_CARRYING_MARGIN = 1.4  # over the load, to keep queues short when the bound is out of reach


class Memory(State):
    learner: Learner = Field(default_factory=lambda: Learner.start(is_measured=False))
    """Has taken in every slot before `last`."""
    load: LoadTracker = Field(default_factory=LoadTracker)
    surges: Surges = Field(default_factory=Surges)
    budget: MissBudget = Field(default_factory=MissBudget)
    retreat: Retreat = Field(default_factory=Retreat)
    last: Slot | None = None
    current: Slot | None = None


class Outlook(NamedTuple):
    """The load provided for, and by size the chance of a miss and the chance that is allowed."""

    load_prbs: float
    chances: Floats
    allowances: Floats
    is_searching: bool


class Headroom(Resumable[Settings, Memory]):
    """Needs nothing but the SLA: every slot teaches it about every load and every size."""

    name = "headroom"
    settings_model = Settings

    def __init__(self, sla: Sla, settings: Settings) -> None:
        super().__init__(sla, settings)
        self._terms = Terms(sla, settings.slot_s)
        self._sizes = np.array(self.prbs, dtype=np.float64)
        self._steps_up = np.diff(np.log(self._sizes), append=math.log(self.prbs[-1]))

    def _initial_state(self) -> Memory:
        return Memory()

    def _binding_settings(self) -> set[str]:
        return {"direction"}

    def demand(self, observation: Observation) -> int:
        state = self.state
        reading = state.load.read(observation, self.settings.direction)
        slot = Slot(
            reading=reading,
            backlog_prb_s=self._backlog_prb_s(reading),
            follows_last=state.current is None,
        )
        slot.demand_prbs, self.reason = self._choose(slot)
        state.current = slot
        return slot.demand_prbs

    def learn(self, feedback: Feedback) -> None:
        state, slot = self.state, self.state.current
        if slot is None:
            return
        slot.granted_prbs = int(min(feedback.granted_prbs, 10**6))
        if feedback.delay_ms == math.inf:
            slot.is_lost = True
        elif feedback.delay_ms is not None:
            slot.delay_ms = float(feedback.delay_ms)

        if self._changes_scale(slot.reading):
            self._start_over(slot.reading)
        elif state.last is not None and not state.retreat.is_on:
            self._look_back(state.last, slot)
        state.load.add(slot.reading)
        self._account(slot)
        state.last, state.current = slot, None

    def policy(self) -> dict[str, Any]:
        slot = self.state.current or self.state.last
        outlook = self._outlook(slot) if slot else None
        if outlook is None:
            return {"kind": "curve", "load_prbs": 0.0, "searching": False, "points": []}
        points = [
            {
                "prbs": prbs,
                "headroom": math.log(prbs / outlook.load_prbs),
                "miss_probability": float(chance),
                "allowance": float(allowance),
            }
            for prbs, chance, allowance in zip(
                self.prbs, outlook.chances, outlook.allowances, strict=True
            )
        ]
        return {
            "kind": "curve",
            "load_prbs": outlook.load_prbs,
            "searching": outlook.is_searching,
            "points": points,
        }

    def _choose(self, slot: Slot) -> tuple[int, Reason]:
        balance = self.state.budget.balance
        outlook = self._outlook(slot)
        floor = self._surge_floor()
        if outlook is None:
            return self.prbs[floor], Reason(_READY if floor else "no users", 0.0, balance)
        if self.state.retreat.is_on:
            prbs, why = self._retreat(slot)
            return prbs, Reason(why, 1.0, balance, feasible=False)

        affordable = outlook.chances <= outlook.allowances
        least = int(affordable.argmax()) if affordable.any() else len(self.prbs) - 1
        choice = max(least, floor)
        chance = float(outlook.chances[choice])
        is_guess = outlook.is_searching and not slot.reading.is_measured
        if chance > 0.5 and not is_guess:
            why = "no size is expected to meet the bound in this slot"
            return self.prbs[-1], Reason(why, chance, balance, feasible=False)
        if not affordable.any():
            why = "the largest size, though it risks more than the miss budget allows"
        elif floor > least:
            why = _READY
        elif outlook.is_searching:
            why = "coming down from above to find the least size that meets the bound"
        else:
            why = "the least size whose risk the miss budget allows"
        return self.prbs[choice], Reason(why, chance, balance)

    def _outlook(self, slot: Slot) -> Outlook | None:
        """None when there is no load to provide for."""
        state, target = self.state, self.sla.target
        if self._changes_scale(slot.reading):
            learner = Learner.start(slot.reading.is_measured)
        else:
            learner = self._learner_so_far()
        conditions = slot.conditions._replace(is_contended=state.budget.contended_slots > 0)
        if not conditions.load_prbs:
            return None
        chances, spreads = learner.predict(
            self._sizes, conditions, slot.reading.variance, self._terms
        )
        # Risk saves much where the need is uncertain, or where the next size is far above.
        allowances = state.budget.allowances(spreads / 2 + self._steps_up, target)
        allowances = np.maximum(allowances, _SEARCH_RISK * learner.search_spread)
        return Outlook(conditions.load_prbs, chances, allowances, learner.search_spread > 0)

    def _surge_floor(self) -> int:
        state, target = self.state, self.sla.target
        floor_prbs = state.surges.floor_prbs(state.budget.allowance(target), target)
        return min(bisect_left(self.prbs, floor_prbs), len(self.prbs) - 1)

    def _retreat(self, slot: Slot) -> tuple[int, str]:
        retreat, largest = self.state.retreat, self.prbs[-1]
        if not retreat.rest_left:
            return largest, "no size has met the bound: trying the largest again"
        needed = _CARRYING_MARGIN * slot.reading.prbs + slot.backlog_prb_s / self.settings.slot_s
        prbs = self.prbs[min(bisect_left(self.prbs, needed), len(self.prbs) - 1)]
        if retreat.overloaded or not slot.reading.is_measured:
            prbs = min(prbs, round_down(largest // 2, self.prbs) or self.prbs[0])
        cause = "carries the load" if retreat.overloaded else "meets the bound"
        return prbs, f"no size {cause}: leaving PRBs to other slices"

    def _backlog_prb_s(self, reading: Reading) -> float:
        if reading.queue_prb_s is not None:
            return reading.queue_prb_s
        last = self.state.last
        return last.backlog_left_prb_s(self.sla.delay_ms, self.settings.slot_s) if last else 0.0

    def _changes_scale(self, reading: Reading) -> bool:
        """Whether a rate or an MCS is known for the first time, which changes the load's unit."""
        load = self.state.load
        known = (load.user_rate.expected is not None, load.bit_cost.expected is not None)
        return (reading.knows_rate, reading.knows_mcs) != known

    def _start_over(self, reading: Reading) -> None:
        self.state.learner = Learner.start(reading.is_measured)
        self.state.surges = Surges()

    def _learner_so_far(self) -> Learner:
        """With the last slot counted at its forecast load, until hindsight replaces that."""
        state = self.state
        outcome = state.last.outcome() if state.last and not state.retreat.is_on else None
        if state.last is None or outcome is None:
            return state.learner
        return state.learner.after(state.last.conditions, outcome, self._terms)

    def _look_back(self, last: Slot, slot: Slot) -> None:
        """Learn from the last slot, now that this one's observation shows the load that came."""
        state = self.state
        if outcome := last.outcome(slot):
            state.learner = state.learner.after(last.conditions, outcome, self._terms)
        if not slot.follows_last:
            return
        reached_prbs = slot.reading.prbs
        if last.reading.users:
            surprise = last.reading.surprise(slot.reading)
            state.load.add_surprise(surprise, last.reading.users)
            reached_prbs = max(reached_prbs, last.reading.prbs * math.exp(surprise))
        if (met := self.sla.is_met(last.measured_ms)) is not None:
            missed = not met and last.granted_prbs >= last.demand_prbs
            needed_prbs = 0.0
            if missed and reached_prbs > 1.4 * last.reading.prbs:
                usual_prbs = state.learner.needed_prbs(slot.reading.prbs, slot.demand_prbs)
                needed_prbs = max(usual_prbs, 1.2 * last.granted_prbs)
            state.surges.record(needed_prbs, self.sla.target)

    def _account(self, slot: Slot) -> None:
        state, delay_ms = self.state, slot.measured_ms
        if delay_ms is None:
            return
        missed = not self.sla.is_met(delay_ms)
        state.budget.record(missed, slot.granted_prbs < slot.demand_prbs, self.sla.target)
        if not missed:
            state.retreat.record_met()
            return
        last = state.last or slot
        state.retreat.record_miss(
            futile=slot.demand_prbs == self.prbs[-1] and not slot.is_draining(last),
            overloaded=overload_share(delay_ms, *self._terms) > 0.1,
            eased=slot.reading.users < last.reading.users,
        )
        if state.retreat.is_on:  # the misses that led here say nothing of the cell to come
            self._start_over(slot.reading)
