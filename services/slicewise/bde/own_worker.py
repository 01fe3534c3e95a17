"""The worker of a slice whose estimator is a user's, and so may be slow, hang or not load."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import structlog
from redis.exceptions import RedisError

from slicewise.bde.side_thread import SideThread
from slicewise.bde.worker import ResultT, Worker
from slicewise.control.learner import Learner
from slicewise.errors import InputError
from slicewise.estimators.own.stored import starts_afresh
from slicewise.messages import Demand, Pulses
from slicewise.runtime import clock

log = structlog.get_logger()

LONGEST_CALL_S = 120.0  # to start, it may have to import a framework and read a model
REST_S = 15.0


class _Breakdown(BaseException):
    """The estimator is of no further use. As no Exception, it passes a single call's handlers."""


class OwnWorker(Worker):
    _thread: SideThread | None = None
    _is_loaded = False

    async def resume(self) -> None:
        try:
            if not self._is_loaded:
                await self._load()
            await super().resume()
        except InputError as error:
            raise _Breakdown(str(error)) from None

    async def stop(self) -> None:
        if self._thread:
            self._thread.close()
        self._thread, self._is_loaded = None, False

    async def _try_to_lead(self) -> None:
        try:
            await super()._try_to_lead()
        except _Breakdown as cause:
            await self._rest(str(cause))

    async def _load(self) -> None:
        estimator = await self._call(partial(self._plan.new_estimator, self._name))
        self._learner, self._is_loaded = Learner(self._plan.name, estimator, self._tick_s), True
        self._problem = None
        if starts_afresh(estimator):
            text = "the estimator has no checkpoint, so it starts afresh with each worker"
            log.warning(text, estimator=estimator.name)

    async def _rest(self, cause: str) -> None:
        """Another worker may have better luck, and the file may be mended meanwhile."""
        await self.stop()
        self.is_resting = self.standing_by = True
        self._vitals.turned(self._label, self._stall_s + REST_S, cause)
        with suppress(RedisError):
            await self._lease.release()
        await asyncio.sleep(REST_S)
        self.is_resting = False

    async def _call(self, job: Callable[[], ResultT]) -> ResultT:
        self._thread = self._thread or SideThread()
        began_at, outcome = clock.now(), self._thread.submit(job)
        name, patience_s = self.definition.estimator, self._plan.site.deadline_s
        try:
            while not (await asyncio.wait([outcome], timeout=patience_s / 2))[0]:
                if (took_s := clock.now() - began_at) > LONGEST_CALL_S:
                    raise _Breakdown(f"estimator {name} took more than {LONGEST_CALL_S:g} s")
                if took_s > patience_s:
                    self._turned(f"estimator {name} takes longer than the slot's deadline")
                await self._lease.keep()
        finally:
            outcome.cancel()
        return outcome.result()

    def _react_to(self, pulses: Pulses) -> None:
        def finish(outcome: asyncio.Future[Demand | None]) -> None:
            self._post_resize(outcome.result, pulses)

        if self._thread and not self._thread.is_busy:
            reacting = self._thread.submit(partial(self._learner.react, self._name, pulses))
            reacting.add_done_callback(finish)
        else:
            self._vitals.discarded(self._plan.name, "late_pulse")
