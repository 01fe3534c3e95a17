"""A thread for a user's estimator, so that a slow one holds up no other slice of its process."""

import asyncio
import ctypes
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from slicewise.estimators.own.blame import Overran

ResultT = TypeVar("ResultT")


class SideThread:
    """Runs jobs in turn. Unlike an executor's, its thread does not keep the process from ending."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = (
            queue.SimpleQueue()
        )
        self._latest: Future[Any] | None = None
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def is_busy(self) -> bool:
        return self._latest is not None and not self._latest.done()

    def submit(self, job: Callable[[], ResultT]) -> asyncio.Future[ResultT]:
        self._latest = Future()
        self._jobs.put((job, self._latest))
        return asyncio.wrap_future(self._latest)

    def close(self) -> None:
        """A job that still runs is interrupted, or an endless loop would take a core for good."""
        self._jobs.put(None)
        if self.is_busy and self._thread.ident:
            interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc
            interrupt(ctypes.c_ulong(self._thread.ident), ctypes.py_object(Overran))

    def _serve(self) -> None:
        with suppress(Overran):
            for job, outcome in iter(self._jobs.get, None):
                if outcome.set_running_or_notify_cancel():
                    try:
                        outcome.set_result(job())
                    except Exception as error:
                        outcome.set_exception(error)
