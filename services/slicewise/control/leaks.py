"""Notices a limit that a base station has accepted, and does not keep."""

from collections import deque
from collections.abc import Sequence

_SLOTS = 3  # in a row, since the use that is measured may lag the grant
_MARGIN, _MARGIN_PRBS = 1.1, 0.5


class LeakWatch:
    """Of one slice."""

    def __init__(self) -> None:
        self._slots: deque[tuple[float, float]] = deque(maxlen=_SLOTS + 1)

    def check(self, granted_prbs: float | None, least_used_prbs: float | None) -> str:
        """Takes a slot. Returns why the slice is not limited as granted, or nothing."""
        if granted_prbs is None or least_used_prbs is None:
            self._slots.clear()
            return ""
        self._slots.append((granted_prbs, least_used_prbs))
        if len(self._slots) <= _SLOTS or not _leaks(list(self._slots)):
            return ""
        return "it carries more than its PRBs can, so its limit does not hold. Run doctor"


def _leaks(slots: Sequence[tuple[float, float]]) -> bool:
    most_granted = max(granted for granted, _ in slots)
    return all(used > _MARGIN * most_granted + _MARGIN_PRBS for _, used in slots[1:])
