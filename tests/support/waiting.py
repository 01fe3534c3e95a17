"""Waiting for a condition, with a deadline that only a real failure reaches."""

import asyncio
import inspect
import time


def _pause_s(deadline, timeout_s):
    """Longer as the wait goes on, for the asking takes CPU time from what is waited for."""
    waited_s = timeout_s - (deadline - time.monotonic())
    return min(0.02 + waited_s / 4, 0.25)


def _failure(condition, timeout_s):
    return AssertionError(f"not true after {timeout_s} s: {inspect.getsource(condition).strip()}")


def eventually(condition, timeout_s=45):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise _failure(condition, timeout_s)
        time.sleep(_pause_s(deadline, timeout_s))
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
        await asyncio.sleep(_pause_s(deadline, timeout_s))
