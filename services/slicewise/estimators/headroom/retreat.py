"""When even the largest size keeps missing, let go of the band, and try again now and then."""

from collections.abc import Sequence

from slicewise.estimators.headroom.load import Reading
from slicewise.estimators.resumable import State

_PATIENCE_SLOTS = 20
_RETRY_SLOTS = 6
_CARRYING_MARGIN = 1.4
_FIRST_REST_SLOTS, _LONGEST_REST_SLOTS = 10, 30


class Retreat(State):
    """Once begun, rests and retries at the largest size take turns until a slot meets the bound."""

    strikes: float = 0.0
    rest_slots: int = 0
    """The length of the latest rest, or 0 when not in retreat."""
    rest_left: int = 0
    overloaded: bool = False
    """Whether the largest size could not carry the load, as against only missing the bound."""
    met_margin: float = 0.0
    """The grant over the load in the last slot that met the bound."""

    @property
    def is_on(self) -> bool:
        return self.rest_slots > 0

    def resting_size(self, reading: Reading, drain_prbs: float, sizes: Sequence[int]) -> int:
        """Enough to keep queues short, but half the band at most if that is hopeless or a guess."""
        margin = _CARRYING_MARGIN if reading.is_measured else max(self.met_margin, _CARRYING_MARGIN)
        most_prbs = sizes[-1] if reading.is_measured and not self.overloaded else sizes[-1] // 2
        allowed = [prbs for prbs in sizes if prbs <= most_prbs] or [sizes[0]]
        needed_prbs = margin * reading.prbs + drain_prbs
        return next((prbs for prbs in allowed if prbs >= needed_prbs), allowed[-1])

    def record_met(self, granted_prbs: int, load_prbs: float) -> None:
        if load_prbs:
            self.met_margin = granted_prbs / load_prbs
        self.strikes = max(self.strikes - 0.5, 0.0)
        self.rest_slots = self.rest_left = 0

    def record_miss(self, *, futile: bool, overloaded: bool, eased: bool) -> None:
        """`futile`: the largest size was asked for, and drained nothing. `eased`: users left."""
        if self.rest_left:
            self.rest_left = 0 if eased and self.overloaded else self.rest_left - 1
            return
        self.strikes += futile
        if self.strikes >= _PATIENCE_SLOTS:
            self.strikes = float(_PATIENCE_SLOTS - _RETRY_SLOTS)
            self.rest_slots = min(2 * self.rest_slots or _FIRST_REST_SLOTS, _LONGEST_REST_SLOTS)
            self.rest_left = self.rest_slots
            self.overloaded = overloaded
