"""One slot, as `headroom` remembers it until the next has shown what load really came."""

import math

from slicewise.estimators.headroom.features import Conditions, Outcome, Terms
from slicewise.estimators.headroom.load import Reading
from slicewise.estimators.records import Feedback
from slicewise.estimators.resumable import State
from slicewise.radio.allocation import MAX_PRBS

_MOST_TURNOVER = 0.6  # in log(users); past it, the load during the slot is anyone's guess
_PROGRESS = 0.02  # the share of a slot that a backlog must shrink by, to count as draining


class Slot(State):
    reading: Reading
    backlog_prb_s: float
    """The seconds that one PRB would take to send the backlog."""
    follows_last: bool
    """False if a slot went by with no feedback before this one."""
    demand_prbs: int = 0
    granted_prbs: int = 0
    finite_delay_ms: float | None = None
    is_lost: bool = False
    """The delay was infinite, which JSON cannot hold."""

    @property
    def conditions(self) -> Conditions:
        return Conditions(self.reading.prbs, self.backlog_prb_s)

    @property
    def delay_ms(self) -> float | None:
        return math.inf if self.is_lost else self.finite_delay_ms

    @property
    def was_refused(self) -> bool:
        return self.granted_prbs < self.demand_prbs

    def end(self, feedback: Feedback) -> None:
        self.granted_prbs = round(min(feedback.granted_prbs, MAX_PRBS))
        if feedback.delay_ms == math.inf:
            self.is_lost = True
        elif feedback.delay_ms is not None:
            self.finite_delay_ms = float(feedback.delay_ms)

    def outcome(self, following: "Slot | None" = None) -> Outcome | None:
        """How the slot went, in hindsight if the next is given. None if it shows nothing."""
        reading, delay_ms = self.reading, self.delay_ms
        if delay_ms is None or not self.granted_prbs or not reading.users:
            return None
        if following is None or not following.follows_last:
            return Outcome(self.granted_prbs, delay_ms, surprise=0.0, doubt=reading.variance)
        # Users who came or went did so at an unknown time, with a channel of their own.
        turnover = math.log(max(following.reading.users, 1) / reading.users)
        if abs(turnover) > _MOST_TURNOVER:
            return None
        surprise = reading.surprise(following.reading)
        return Outcome(self.granted_prbs, delay_ms, surprise, doubt=turnover**2 / 2)

    def backlog_left_prb_s(self, terms: Terms) -> float:
        """A stand-in for a queue that is not reported: packets that were late were queued."""
        late_s = max((self.delay_ms or 0) / 1000 - terms.bound_s, 0)
        return min(late_s, terms.slot_s) * self.granted_prbs

    def is_draining(self, last: "Slot", slot_s: float) -> bool:
        """By the queue or by the delay, since either may be absent or stuck at its top value."""
        sent_bytes = (last.reading.queue_bytes or 0) - (self.reading.queue_bytes or 0)
        if self.reading.in_prb_s(sent_bytes) > _PROGRESS * slot_s * self.granted_prbs:
            return True
        return (last.delay_ms or 0) - (self.delay_ms or 0) > _PROGRESS * slot_s * 1000
