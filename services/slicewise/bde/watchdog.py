"""Interrupts an estimator that hangs, since it would hold up every slice of its process."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from slicewise.estimators.own.blame import Overran


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    def interrupt(*_: object) -> NoReturn:
        raise Overran(f"it took more than {seconds:g} s")

    if threading.current_thread() is not threading.main_thread():  # which alone gets signals
        yield
        return
    former = signal.signal(signal.SIGALRM, interrupt)
    former_timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *former_timer)
        signal.signal(signal.SIGALRM, former)
