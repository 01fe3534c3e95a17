"""Notices a limit that a base station has accepted, and does not keep."""

from collections import deque
from collections.abc import Sequence

_SHORT_SLOTS, _LONG_SLOTS = 3, 10
_MARGIN, _MARGIN_PRBS = 1.1, 0.5


class LeakWatch:
    """Of one slice. The use that is measured may lag the grant by part of a slot."""

    def __init__(self) -> None:
        self._slots: deque[tuple[float, float]] = deque(maxlen=_LONG_SLOTS + 1)

    def check(self, granted_prbs: float | None, least_used_prbs: float | None) -> str:
        """Takes a slot. Returns why the slice is not limited as granted, or nothing."""
        if granted_prbs is None or least_used_prbs is None:
            self._slots.clear()
            return ""
        self._slots.append((granted_prbs, least_used_prbs))
        slots = list(self._slots)
        if _leaks_plainly(slots[-_SHORT_SLOTS - 1 :]) or _leaks_on_the_whole(slots):
            return "it carries more than its PRBs can, so its limit does not hold. Run doctor"
        return ""


def _leaks_plainly(slots: Sequence[tuple[float, float]]) -> bool:
    most_prbs = _MARGIN * max(granted for granted, _ in slots) + _MARGIN_PRBS
    return len(slots) > _SHORT_SLOTS and all(used > most_prbs for _, used in slots[1:])


def _leaks_on_the_whole(slots: Sequence[tuple[float, float]]) -> bool:
    """Also where an estimator keeps changing the size. The first slot's grant covers the lag."""
    granted, used = zip(*slots, strict=True)
    return len(slots) > _LONG_SLOTS and sum(used[1:]) > _MARGIN * sum(granted)
