"""When each UE is on. The emulated cell and the Simbox's files both follow these intervals."""

import math
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slicewise.scenario.chance import Draw, generator
from slicewise.scenario.model import Activity, AlwaysOn, OnOff, Scheduled, SliceScenario

Interval = tuple[float, float]  # start and end in seconds; the end is not part of it


def on_intervals(spec: SliceScenario, seed: int, until_s: float) -> list[list[Interval]]:
    """For each UE, the intervals before `until_s` in which it is on."""
    return [
        list(intervals_until(group.activity, seed, ue, until_s))
        for ue, group in enumerate(spec.each_ue)
    ]


def active_users(spec: SliceScenario, seed: int, times_s: ArrayLike) -> NDArray[np.int64]:
    """How many UEs are on at each of the times."""
    times = np.asarray(times_s, dtype=np.float64)
    by_ue = on_intervals(spec, seed, until_s=times.max(initial=0) + 1)
    starts, ends = np.sort(np.reshape([each for ue in by_ue for each in ue], (-1, 2)), axis=0).T
    return np.searchsorted(starts, times, "right") - np.searchsorted(ends, times, "right")


def intervals_until(activity: Activity, seed: int, ue: int, until_s: float) -> Iterator[Interval]:
    """The on-intervals of one UE, cut off at `until_s`."""
    begun = takewhile(lambda each: each[0] < until_s, endless_intervals(activity, seed, ue))
    return ((start, min(end, until_s)) for start, end in begun)


def endless_intervals(activity: Activity, seed: int, ue: int) -> Iterator[Interval]:
    """The on-intervals of the UE with this index, in order of time."""
    match activity:
        case AlwaysOn():
            yield 0.0, math.inf
        case Scheduled(intervals_s=intervals, repeat_every_s=period):
            for offset in count(0.0, period) if period and intervals else [0.0]:
                yield from ((start + offset, end + offset) for start, end in intervals)
        case OnOff():
            rng = generator(seed, Draw.ACTIVITY, ue)
            yield from alternate(activity.mean_on_s, activity.mean_off_s, rng)


def alternate(mean_on_s: float, mean_off_s: float, rng: np.random.Generator) -> Iterator[Interval]:
    """Exponential times on and off, in whole milliseconds, starting in the steady state."""
    starts_on = rng.random() < mean_on_s / (mean_on_s + mean_off_s)
    start_ms = 0 if starts_on else math.ceil(rng.exponential(mean_off_s * 1000))
    while True:
        end_ms = start_ms + math.ceil(rng.exponential(mean_on_s * 1000))
        yield start_ms / 1000, end_ms / 1000
        start_ms = end_ms + math.ceil(rng.exponential(mean_off_s * 1000))
