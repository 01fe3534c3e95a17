"""The search for the knee, at the start and after an outage.

A Gaussian belief grows sure of itself on quiet slots, though they say only that the knee is
somewhere below. So a search keeps the doubt up until a delay shows the knee. The demand then comes
down from above in even steps, and overshoots by one step at most.
"""

from slicewise.estimators.resumable import State

_NARROW_SPREAD, _WIDE_SPREAD = 0.15, 0.6
_RISK = 0.16  # the chance of a miss that a search may take, for each unit of its spread
_OUTAGE_SLOTS, _OUTAGE_CLIMB = 3, 0.3


class Search(State):
    """It is never changed in place."""

    spread: float
    """The doubt about the knee that is kept up, or 0 once the knee is found."""
    has_met: bool = False
    misses_in_a_row: int = 0
    climb: float = 0.0
    """How far those misses have raised the knee."""

    @classmethod
    def start(cls, is_measured: bool) -> "Search":
        return cls(spread=_NARROW_SPREAD if is_measured else _WIDE_SPREAD)

    @property
    def is_wide(self) -> bool:
        return self.spread > _NARROW_SPREAD

    @property
    def allowance(self) -> float:
        """The budget need not cover it: a search ends at its first miss, whatever its pace."""
        return _RISK * self.spread

    def after_met(self, is_quiet: bool) -> "Search":
        if self.misses_in_a_row >= _OUTAGE_SLOTS and self.climb > _OUTAGE_CLIMB:
            # What drove the knee up may have been an outage, so the knee is sought again.
            return Search(spread=min(self.climb / 2, _WIDE_SPREAD), has_met=True)
        return Search(spread=self.spread if is_quiet or not self.has_met else 0.0, has_met=True)

    def after_miss(self, knee_rise: float) -> "Search":
        return Search(
            # The first slots may miss only because UEs are still attaching.
            spread=0.0 if self.has_met else self.spread,
            has_met=self.has_met,
            misses_in_a_row=self.misses_in_a_row + 1,
            # A search holds the knee too low on purpose, so the rise that ends it is no sign.
            climb=0.0 if self.spread else self.climb + knee_rise,
        )
