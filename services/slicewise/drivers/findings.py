"""The outcome of one of `doctor`'s checks, and the waiting that they share."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from slicewise.config.timing import SHORTEST_TICK_S, Timing

LISTEN_S = 3.0  # at most
_POLL_S = 0.05
_TICKS_S = (SHORTEST_TICK_S, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5)


@dataclass(frozen=True, slots=True)
class Finding:
    verdict: Literal["ok", "warn", "fail"]
    subject: str
    text: str  # what was seen and, unless all is well, the mend


@dataclass(frozen=True, slots=True)
class Requests:
    """What `doctor` has been asked to change."""

    enable_mac_log: bool = False
    prove_limits: bool = False
    in_force: Mapping[str, int] | None = None  # each slice's limit, if it is known and at rest


def judge_tick(seen: str, lag_s: float, timing: Timing, mend: str) -> Finding:
    """A resize must have had its effect by the time that the next pulse is taken."""
    shortest_s = next((tick_s for tick_s in _TICKS_S if tick_s >= lag_s), math.inf)
    if shortest_s > timing.slot_s / 2:
        text = f"{seen} That is too late for ticks in slots of {timing.slot_s:g} s."
        if timing.tick_s:
            return Finding("warn", "ticks", f"{text} Remove tick_s, or {mend}.")
        return Finding("ok", "ticks", text)
    text = f"{seen} The shortest sound tick_s is {shortest_s:g}."
    if timing.tick_s and timing.tick_s < lag_s:
        return Finding("warn", "ticks", f"{text} Raise it from {timing.tick_s:g}, or {mend}.")
    return Finding("ok", "ticks", text)


async def listen(is_done: Callable[[], bool], longest_s: float) -> None:
    deadline = time.monotonic() + longest_s
    while not is_done() and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
