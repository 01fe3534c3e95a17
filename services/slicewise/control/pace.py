"""How often a base station is sent a resize."""

import math

_SLOW_TICKS = 0.5  # an answer that takes longer earns as long a rest
_REST_AFTER_REFUSAL_TICKS = 5
_GAIN = 0.3


class Pace:
    """A bucket of two changes. Only growth may take the second, so no shrinking holds it up."""

    def __init__(self, tick_s: float, most_per_s: float) -> None:
        self._tick_s = tick_s
        self._gap_s = 1 / most_per_s
        self._full_at = self._rested_at = self._sent_at = -math.inf
        self._answer_s = 0.0  # lately

    @property
    def cannot_keep_up(self) -> bool:
        return self._answer_s > self._tick_s

    def ready_at(self, is_growth: bool) -> float:
        return max(self._full_at - is_growth * self._gap_s, self._rested_at)

    def spend(self, now: float) -> None:
        self._full_at = max(self._full_at, now) + self._gap_s

    def note_sent(self, now: float) -> None:
        """Of any change, a slot's own included."""
        self._sent_at = now

    def note_answer(self, now: float, is_accepted: bool) -> None:
        took_s = now - self._sent_at
        # One stall, perhaps of our own, must not count for more than one slow answer.
        self._answer_s += _GAIN * (min(took_s, 2 * self._tick_s) - self._answer_s)
        if not is_accepted:
            self._rested_at = now + _REST_AFTER_REFUSAL_TICKS * self._tick_s
        elif took_s > _SLOW_TICKS * self._tick_s:
            self._rested_at = now + min(took_s, 2 * self._tick_s)
