"""Ties the cells' milliseconds to real time, and to the time of day that the testbed shows."""

import time

_LONGEST_CATCH_UP_S = 5


class Clock:
    """Stands at zero until it is started."""

    def __init__(self) -> None:
        self.skew_s = 0.0
        self._elapsed_s = 0.0
        self._zero: float | None = None  # on the monotonic clock
        self._zero_utc = time.time()

    def start(self) -> None:
        self._zero = time.monotonic()

    def read_ms(self) -> int:
        """The cells' time now. A long pause between two readings counts as a short one."""
        monotonic = time.monotonic()
        if self._zero is None:
            self._zero_utc = time.time()
            return 0
        elapsed_s = min(monotonic - self._zero, self._elapsed_s + _LONGEST_CATCH_UP_S)
        self._zero, self._zero_utc = monotonic - elapsed_s, time.time() - elapsed_s
        self._elapsed_s = elapsed_s
        return int(elapsed_s * 1000)

    def utc(self, time_ms: float) -> float:
        """The testbed's epoch seconds at a time of the cells."""
        return self._zero_utc + self.skew_s + time_ms / 1000
