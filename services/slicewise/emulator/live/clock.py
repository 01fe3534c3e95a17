"""Ties the cells' milliseconds to real time, and to the time of day that the testbed shows."""

import time

_LONGEST_CATCH_UP_MS = 5000


class Clock:
    """Stands at zero until it is started."""

    def __init__(self) -> None:
        self.skew_s = 0.0
        self.now_ms = 0
        self._zero: float | None = None  # on the monotonic clock
        self._zero_utc = time.time()

    def start(self) -> None:
        self._zero = time.monotonic()

    def tick(self) -> int:
        """Move `now_ms` up to real time. Of a long pause, only the first seconds are played."""
        monotonic = time.monotonic()
        if self._zero is None:
            self._zero_utc = time.time()
            return 0
        elapsed_ms = int((monotonic - self._zero) * 1000)
        skipped_ms = max(elapsed_ms - self.now_ms - _LONGEST_CATCH_UP_MS, 0)
        self._zero += skipped_ms / 1000
        self._zero_utc = time.time() - (monotonic - self._zero)
        self.now_ms = max(elapsed_ms - skipped_ms, self.now_ms)
        return self.now_ms

    def utc(self, time_ms: float) -> float:
        """The testbed's epoch seconds at a time of the cells."""
        return self._zero_utc + self.skew_s + time_ms / 1000
