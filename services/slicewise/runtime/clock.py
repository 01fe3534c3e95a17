"""The time that the slots go by."""

import time

_UNIX_AT_ZERO = time.time() - time.monotonic()


def now() -> float:
    """Unix seconds, as they would be had nobody set the clock since this process began."""
    return _UNIX_AT_ZERO + time.monotonic()
