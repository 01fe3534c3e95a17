"""Traffic and channels are drawn ahead in stretches of fixed length, whatever the slots are."""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from slicewise.scenario.activity import Interval

STRETCH_MS = 10_000

Span = tuple[int, int]  # start and end in milliseconds; the end is not part of it
Times = NDArray[np.int64]  # in milliseconds, ascending


def stretches() -> Iterator[Span]:
    return ((start_ms, start_ms + STRETCH_MS) for start_ms in count(0, STRETCH_MS))


def spans_by_stretch(intervals: Iterator[Interval]) -> Iterator[list[Span]]:
    """For each stretch, the parts of the intervals that lie in it. Those that touch are joined."""
    interval = next(intervals, None)
    for first_ms, last_ms in stretches():
        spans: list[Span] = []
        while interval and interval[0] * 1000 < last_ms:
            start_ms = round(max(interval[0] * 1000, first_ms))
            end_ms = round(min(interval[1] * 1000, last_ms))
            if spans and spans[-1][1] == start_ms:
                start_ms = spans.pop()[0]
            if start_ms < end_ms:
                spans.append((start_ms, end_ms))
            if interval[1] * 1000 > last_ms:
                break
            interval = next(intervals, None)
        yield spans


def within(times_ms: Times, spans: Sequence[Span]) -> slice | NDArray[np.intp]:
    """The index of those of the times that fall in one of the spans."""
    edges = [times_ms.searchsorted(span) for span in spans]
    if len(edges) == 1:
        return slice(*edges[0])
    return np.concatenate([np.arange(0), *(np.arange(*edge) for edge in edges)])
