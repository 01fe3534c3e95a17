"""Turns each slot into a trial of the curve, and decides how far to believe it."""

import math

import numpy as np

from slicewise.estimators.arrays import Floats, StoredFloats
from slicewise.estimators.headroom.curve import SOFTNESS, Curve, Odds, Trial, knot_weights
from slicewise.estimators.headroom.features import Conditions, Outcome, Terms
from slicewise.estimators.headroom.search import Search
from slicewise.estimators.headroom.shortfall import knee_shift, track_idle_delay, weigh_delay
from slicewise.estimators.resumable import State
from slicewise.radio.allocation import MAX_PRBS
from slicewise.sla import Sla

_KNOTS_BY_SIZE = knot_weights(np.arange(1, MAX_PRBS + 1))

# An unmeasured load may be any multiple of the guess, and may change unseen.
_UNMEASURED_SPREAD = 1.0
_JUMP_CHANCE_MEASURED, _JUMP_CHANCE_UNMEASURED = 0.0003, 0.003
_JUMP_CHANCE_IN_A_RUN = 0.05
# A wide search must not end on jitter, and must believe the miss that does end it.
_QUIET_WAIT, _QUIET_WAIT_IN_SEARCH = 0.25, 0.6
_FLUKE_CHANCE, _FLUKE_CHANCE_IN_SEARCH = 0.006, 1e-5
_DROWNING_BACKLOG = 0.5  # the share of a slot that sending it takes


class CellBelief(State):
    """What is known of the cell. It is never changed in place."""

    curve: StoredFloats
    is_measured: bool
    search: Search
    idle_delay_ms: float | None = None

    @classmethod
    def start(cls, is_measured: bool) -> "CellBelief":
        curve = Curve.prior()
        if not is_measured:
            curve = curve.unsure_by(_UNMEASURED_SPREAD, _KNOTS_BY_SIZE[-1])
        return cls(curve=curve.pack(), is_measured=is_measured, search=Search.start(is_measured))

    def rebound(self, former: Sla, sla: Sla) -> "CellBelief":
        """The belief under another delay bound: the knee moves, and is sought again from above."""
        curve, search = Curve.unpack(self.curve), Search.start(self.is_measured)
        curve = curve.moved_by(knee_shift(former, sla, self.idle_delay_ms or 0.0, SOFTNESS))
        return CellBelief(
            curve=curve.unsure_by(search.spread, _KNOTS_BY_SIZE[-1]).pack(),
            is_measured=self.is_measured,
            search=search,
            idle_delay_ms=self.idle_delay_ms,
        )

    def predict(
        self, prbs: Floats, conditions: Conditions, load_variance: float, terms: Terms
    ) -> tuple[Floats, Floats]:
        """For each size, the chance of a miss and the standard deviation of the shortfall."""
        knots = _KNOTS_BY_SIZE[prbs.astype(np.intp) - 1]
        return Curve.unpack(self.curve).predict(knots, *conditions.at(prbs, terms), load_variance)

    def needed_prbs(self, load_prbs: float, near_prbs: int) -> float:
        """The size at which a load misses half of its slots, by the knee near a given size."""
        knots = _KNOTS_BY_SIZE[near_prbs - 1]
        return load_prbs * math.exp(Curve.unpack(self.curve).knee(knots))

    def after(self, conditions: Conditions, outcome: Outcome, terms: Terms) -> "CellBelief":
        prbs, missed = outcome.granted_prbs, not terms.sla.is_met(outcome.delay_ms)
        backlog_s = conditions.backlog_prb_s / prbs
        if missed and backlog_s > _DROWNING_BACKLOG * terms.slot_s:
            return self  # a backlog like this makes any size miss
        knots = _KNOTS_BY_SIZE[prbs - 1]
        headroom, backlog = map(float, conditions.at(np.array(float(prbs)), terms))
        inherits_miss = (
            missed and self.search.misses_in_a_row == 1 and backlog_s > terms.bound_s / 2
        )
        trial = Trial(knots, headroom, backlog, outcome.surprise, outcome.doubt, inherits_miss)
        idle_ms = track_idle_delay(self.idle_delay_ms, outcome.delay_ms, terms.sla)
        quiet_wait = _QUIET_WAIT_IN_SEARCH if self.search.is_wide else _QUIET_WAIT
        evidence = weigh_delay(outcome.delay_ms, idle_ms, quiet_wait, SOFTNESS, terms)

        before = Curve.unpack(self.curve)
        curve = before.after(trial, evidence, self._odds(missed))
        if missed:
            search = self.search.after_miss(curve.knee(knots) - before.knee(knots))
        else:
            search = self.search.after_met(evidence.is_quiet)
        if search.spread:  # a doubt that is held up on purpose is no test of the filters
            curve = curve._replace(weights=before.weights).unsure_by(search.spread, knots)
        return CellBelief(
            curve=curve.pack(), is_measured=self.is_measured, search=search, idle_delay_ms=idle_ms
        )

    def _odds(self, missed: bool) -> Odds:
        jump = _JUMP_CHANCE_MEASURED if self.is_measured else _JUMP_CHANCE_UNMEASURED
        # A miss and the one that its backlog brings may be chance. A third in a row is not.
        if missed and self.search.misses_in_a_row >= 2:
            jump = _JUMP_CHANCE_IN_A_RUN
        return Odds(jump, _FLUKE_CHANCE_IN_SEARCH if self.search.is_wide else _FLUKE_CHANCE)
