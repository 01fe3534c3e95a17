"""Keeps a link to the testbed open: runs it, and runs it again whenever it fails."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from typing import Any, NoReturn

import structlog

from slicewise.errors import TestbedError

_FIRST_PAUSE_S = 0.02

log = structlog.get_logger()


class Link:
    """Whether a link is up, and if not, why. Only changes are logged."""

    def __init__(self, name: str, slot_s: float) -> None:
        self.name = name
        self.fault: TestbedError | None = None
        self.patience_s = max(slot_s, 1.0)  # a peer that takes longer to answer has hung
        self._longest_pause_s = slot_s / 2
        self._up = asyncio.Event()
        self._down = asyncio.Event()
        self._was_up = False

    @property
    def is_up(self) -> bool:
        return self._up.is_set()

    def has_stayed_up(self) -> bool:
        """Since the last call."""
        has_stayed, self._was_up = self._was_up, self.is_up
        return has_stayed

    async def wait_until_up(self) -> None:
        await self._up.wait()

    async def wait_until_settled(self) -> None:
        """Until it has opened or failed to. Every attempt has a timeout of its own."""
        while not (self.is_up or self.fault):  # noqa: ASYNC110
            await asyncio.sleep(_FIRST_PAUSE_S)

    async def changes(self) -> AsyncIterator[bool]:
        """True each time that it comes up, and False as it goes down."""
        while True:
            await self._up.wait()
            self._down.clear()
            yield True
            await self._down.wait()
            yield False

    def came_up(self) -> None:
        if self.fault is not None:
            log.info("testbed link is back", link=self.name)
        self.fault = None
        self._up.set()

    def went_down(self, fault: TestbedError) -> None:
        if str(fault) != str(self.fault):
            log.warning("testbed link is down", link=self.name, reason=str(fault))
        self.fault, self._was_up = fault, False
        self._up.clear()
        self._down.set()

    async def keep(self, session: Callable[[], Awaitable[NoReturn]]) -> NoReturn:
        """Run `session`, which calls `came_up` and ends by raising, over and over."""
        pause_s = _FIRST_PAUSE_S
        while True:
            started = time.monotonic()
            try:
                await session()
            except TestbedError as fault:
                self.went_down(fault)
            except Exception as bug:
                # Ending here would leave the loop blind for days, with nothing in the log.
                log.exception("testbed link failed unexpectedly", link=self.name)
                self.went_down(TestbedError(repr(bug)))
            if time.monotonic() - started > self._longest_pause_s:
                pause_s = _FIRST_PAUSE_S
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, self._longest_pause_s)


@asynccontextmanager
async def in_background(work: Coroutine[Any, Any, object]) -> AsyncIterator[asyncio.Task[object]]:
    """Run `work` while the block lasts, then cancel it and let it clean up."""
    task = asyncio.create_task(work)
    try:
        yield task
    finally:
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)
