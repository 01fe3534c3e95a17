"""The outcome of one of `doctor`'s checks, and the waiting that they share."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

LISTEN_S = 3.0  # at most
_POLL_S = 0.05


@dataclass(frozen=True, slots=True)
class Finding:
    verdict: Literal["ok", "warn", "fail"]
    subject: str
    text: str  # what was seen and, unless all is well, the mend


async def listen(is_done: Callable[[], bool], longest_s: float) -> None:
    deadline = time.monotonic() + longest_s
    while not is_done() and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
