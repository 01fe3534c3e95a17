"""One slot, as `headroom` remembers it until the next has shown what load really came."""

import math

from slicewise.estimators.headroom.learner import Conditions, Outcome
from slicewise.estimators.headroom.load import Reading
from slicewise.estimators.resumable import State

_MOST_TURNOVER = 0.6
_PROGRESS = 0.99  # a backlog or a delay below this share of the last is being worked off


class Slot(State):
    reading: Reading
    backlog_prb_s: float
    follows_last: bool
    """False if a slot went by with no feedback before this one."""
    demand_prbs: int = 0
    granted_prbs: int = 0
    delay_ms: float | None = None
    is_lost: bool = False
    """The delay was infinite, which JSON cannot hold."""

    @property
    def conditions(self) -> Conditions:
        return Conditions(self.reading.prbs, self.backlog_prb_s)

    @property
    def measured_ms(self) -> float | None:
        return math.inf if self.is_lost else self.delay_ms

    def outcome(self, following: "Slot | None" = None) -> Outcome | None:
        """How the slot went, in hindsight if the next is given. None if it tried nothing."""
        reading, delay_ms = self.reading, self.measured_ms
        if delay_ms is None or not self.granted_prbs or not reading.users:
            return None
        if following is None or not following.follows_last:
            return Outcome(self.granted_prbs, delay_ms, surprise=0.0, doubt=reading.variance)
        # Users who came or went did so at an unknown time, with a channel of their own.
        turnover = math.log(max(following.reading.users, 1) / reading.users)
        if abs(turnover) > _MOST_TURNOVER:
            return None
        return Outcome(
            self.granted_prbs, delay_ms, reading.surprise(following.reading), doubt=turnover**2 / 2
        )

    def backlog_left_prb_s(self, bound_ms: float, slot_s: float) -> float:
        """A stand-in for a queue that is not reported: packets that were late were queued."""
        late_s = max((self.measured_ms or 0) - bound_ms, 0) / 1000
        return min(late_s, slot_s) * self.granted_prbs

    def is_draining(self, last: "Slot") -> bool:
        queue, last_queue = self.reading.queue_prb_s, last.reading.queue_prb_s
        if queue is not None and last_queue is not None and queue < _PROGRESS * last_queue:
            return True
        return (self.measured_ms or 0) < _PROGRESS * (last.measured_ms or 0)
