"""A service's coroutine, running beside a test."""

import asyncio
from contextlib import asynccontextmanager, suppress


@asynccontextmanager
async def running(coroutine):
    """Cancels it at the end, as a signal would, and raises whatever it died of."""
    task = asyncio.create_task(coroutine)
    try:
        yield task
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
