"""Turns slots into trials of the curve, and searches for the knee when it is lost.

A Gaussian belief grows sure of itself on quiet slots, though they say only that the knee is
somewhere below. So a search keeps the doubt up until a delay shows the knee. It comes down from
above in even steps, and costs one small miss at most.
"""

import math
from typing import NamedTuple

import numpy as np

from slicewise.estimators.headroom.arrays import Floats, StoredFloats
from slicewise.estimators.headroom.curve import SOFTNESS, Curve, Trial, knot_weights
from slicewise.estimators.headroom.evidence import clearing_time_s, track_idle_delay, weigh_delay
from slicewise.estimators.resumable import State
from slicewise.radio.allocation import MAX_PRBS
from slicewise.sla import Sla

_KNOTS_BY_SIZE = knot_weights(np.arange(1, MAX_PRBS + 1))

# An unmeasured load may be any multiple of the guess, and may change unseen.
_UNMEASURED_SPREAD = 1.0
_JUMP_CHANCE_MEASURED, _JUMP_CHANCE_UNMEASURED = 0.0005, 0.003
_JUMP_CHANCE_IN_A_RUN = 0.05
_NARROW_SEARCH, _WIDE_SEARCH = 0.15, 0.6
_DROWNING_BACKLOG = 0.5  # the share of a slot that sending it takes
_CONTENDED_FREE_SHARE = 0.7
_OUTAGE_SLOTS, _OUTAGE_CLIMB = 3, 0.3


class Terms(NamedTuple):
    sla: Sla
    slot_s: float


class Conditions(NamedTuple):
    """What a slot starts with."""

    load_prbs: float
    backlog_prb_s: float
    is_contended: bool = False

    def at(self, prbs: Floats, terms: Terms) -> tuple[Floats, Floats]:
        """The headroom and the backlog feature of each size."""
        backlog_s = self.backlog_prb_s / prbs
        # The PRBs that send the backlog carry no load.
        free_share = np.maximum(1 - backlog_s / terms.slot_s, 0.05)
        if self.is_contended:
            # Clearing a backlog at once would take the PRBs of other slices, which would then have
            # backlogs to clear. So this slot's bound is given up, and the backlog is worked off.
            free_share = np.maximum(free_share, _CONTENDED_FREE_SHARE)
            backlog_s = np.minimum(backlog_s, terms.sla.delay_ms / 1000)
        headroom = np.log(prbs * free_share / self.load_prbs)
        return headroom, np.log1p(backlog_s / clearing_time_s(*terms))


class Outcome(NamedTuple):
    """How a slot went. `surprise` and `doubt` are as in `Trial`."""

    granted_prbs: int
    delay_ms: float
    surprise: float
    doubt: float


class Learner(State):
    """What is known of the cell. It is never changed in place."""

    curve: StoredFloats
    is_measured: bool
    search_spread: float
    """The doubt about the knee that a search keeps up, or 0 when the knee is found."""
    idle_delay_ms: float | None = None
    misses_in_a_row: int = 0
    climb: float = 0.0
    """How far those misses have raised the knee."""

    @classmethod
    def start(cls, is_measured: bool) -> "Learner":
        curve = Curve.prior()
        if not is_measured:
            curve = curve.unsure_by(_UNMEASURED_SPREAD, _KNOTS_BY_SIZE[-1])
        spread = _NARROW_SEARCH if is_measured else _WIDE_SEARCH
        return cls(curve=curve.pack(), is_measured=is_measured, search_spread=spread)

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

    def after(self, conditions: Conditions, outcome: Outcome, terms: Terms) -> "Learner":
        prbs, met = outcome.granted_prbs, bool(terms.sla.is_met(outcome.delay_ms))
        if not met and conditions.backlog_prb_s > _DROWNING_BACKLOG * prbs * terms.slot_s:
            return self  # a backlog like this makes any size miss
        knots = _KNOTS_BY_SIZE[prbs - 1]
        headroom, backlog = conditions.at(np.array(float(prbs)), terms)
        trial = Trial(knots, float(headroom), float(backlog), outcome.surprise, outcome.doubt)
        idle_ms = track_idle_delay(self.idle_delay_ms, outcome.delay_ms, terms.sla)
        evidence = weigh_delay(outcome.delay_ms, idle_ms, SOFTNESS, *terms)

        before = Curve.unpack(self.curve)
        curve = before.after(trial, evidence, self._jump_chance(met))
        spread = self.search_spread if evidence.is_quiet else 0.0
        misses, climb = 0, 0.0
        if not met:
            misses = self.misses_in_a_row + 1
            if not self.search_spread:  # a search holds the knee too low on purpose
                climb = self.climb + curve.knee(knots) - before.knee(knots)
        elif self.misses_in_a_row >= _OUTAGE_SLOTS and self.climb > _OUTAGE_CLIMB:
            # What drove the knee up may have been an outage, so the knee is sought again.
            spread = min(self.climb / 2, _WIDE_SEARCH)
        if spread:
            curve = curve._replace(weights=before.weights).unsure_by(spread, knots)
        return Learner(
            curve=curve.pack(),
            is_measured=self.is_measured,
            search_spread=spread,
            idle_delay_ms=idle_ms,
            misses_in_a_row=misses,
            climb=climb,
        )

    def _jump_chance(self, met: bool) -> float:
        # A miss and the one that its backlog brings may be chance. A third in a row is not.
        if not met and self.misses_in_a_row + 1 >= _OUTAGE_SLOTS:
            return _JUMP_CHANCE_IN_A_RUN
        return _JUMP_CHANCE_MEASURED if self.is_measured else _JUMP_CHANCE_UNMEASURED
