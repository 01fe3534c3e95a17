"""Waiting for a condition, with a deadline that only a real failure reaches."""

import asyncio
import inspect
import time

_POLL_S = 0.02


def _failure(condition, timeout_s):
    return AssertionError(f"not true after {timeout_s} s: {inspect.getsource(condition).strip()}")


def eventually(condition, timeout_s=45):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise _failure(condition, timeout_s)
        time.sleep(_POLL_S)
    return value


async def soon(condition, timeout_s=30):
    """Like `eventually`, while the event loop runs. The condition may be asynchronous."""
    deadline = time.monotonic() + timeout_s
    while True:
        value = condition()
        if value := await value if inspect.isawaitable(value) else value:
            return value
        if time.monotonic() > deadline:
            raise _failure(condition, timeout_s)
        await asyncio.sleep(_POLL_S)
