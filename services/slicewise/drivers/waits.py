"""How long a UE's data waited, from its queue reports and the bytes that left. It does no I/O.

Probes sample time evenly, and a burst's packets do not: most of them come just when the queue is
long. So on bursty traffic the probes alone would show a slot as met that its packets missed.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from slicewise.drivers.probing.probes import Probes
from slicewise.sla import Sla

_SPREAD = (0.1, 0.3, 0.5, 0.7, 0.9)  # stands for an even spread between two waits


class Waits:
    """Of one slot. A queue is first in, first out, and each wait is the least that it can be."""

    __slots__ = ("_is_capped", "_queued", "_seen_at_s", "_waited", "queued_bytes")

    def __init__(self) -> None:
        self.queued_bytes = 0.0  # for certain
        # Of each part: when it was first seen, its bytes, and whether a capped report hid it.
        self._queued: deque[list[float]] = deque()
        self._seen_at_s = 0.0
        self._is_capped = False
        self._waited: dict[tuple[int, float], float] = defaultdict(float)  # bytes, by ms and that

    def note_sent(self, sent_bytes: float, at_s: float) -> None:
        """They left no sooner than `at_s`, which does not matter while nothing is queued."""
        queued = self._queued
        while queued and sent_bytes:
            since_s, count, was_hidden = oldest = queued[0]
            part = min(count, sent_bytes)
            self._waited[max(round(1000 * (at_s - since_s)), 0), was_hidden] += part
            sent_bytes -= part
            self.queued_bytes -= part
            oldest[1] -= part
            if not oldest[1]:
                queued.popleft()
        if not queued:
            self.queued_bytes = 0
            self._waited[0, False] += sent_bytes

    def note_queue(
        self, least_bytes: float, most_bytes: float, at_s: float, is_capped: bool = False
    ) -> None:
        """A report gives a range. One that `is_capped` has reached the top of its table."""
        if self.queued_bytes > most_bytes:  # the rest has left unseen, or was discarded
            self.note_sent(self.queued_bytes - most_bytes, self._seen_at_s)
        elif self.queued_bytes < least_bytes:
            self._queued.append([at_s, least_bytes - self.queued_bytes, self._is_capped])
            self.queued_bytes = least_bytes
        self._seen_at_s, self._is_capped = at_s, is_capped

    @property
    def longest_ms(self) -> float:
        return max((wait_ms for wait_ms, _ in self._all(0, 0)), default=0)

    def statistic_ms(self, sla: Sla, peak_ms: float = 0) -> float:
        """Over the bytes. Those still queued count once they are past the bound.

        Those that a capped report hid came sooner than they were seen. As in one burst, they are
        taken to have waited anything up to `peak_ms`.
        """
        waits = sorted(self._all(sla.delay_ms, peak_ms))
        total = sum(count for _, count in waits)
        if sla.percentile is None:
            return sum(wait_ms * count / total for wait_ms, count in waits)
        below = 0.0
        for wait_ms, count in waits:
            below += count
            if 100 * below >= sla.percentile * total:
                return wait_ms
        return 0

    def _all(self, queued_past_ms: float, peak_ms: float) -> Iterator[tuple[float, float]]:
        parts: list[tuple[tuple[float, float], float]] = list(self._waited.items())
        for since_s, count, was_hidden in self._queued:
            if (wait_ms := 1000 * (self._seen_at_s - since_s)) > queued_past_ms:
                parts.append(((wait_ms, was_hidden), count))
        for (wait_ms, was_hidden), count in parts:
            if was_hidden and peak_ms > wait_ms:
                for share in _SPREAD:
                    yield wait_ms + share * (peak_ms - wait_ms), count / len(_SPREAD)
            elif count:
                yield wait_ms, count


def with_bursts(
    probed_ms: float, probes: Iterable[Probes], waits: Iterable[Waits], sla: Sla, idle_ms: float
) -> float:
    """The probes' delay, or the worst UE's by its queue if that is more.

    A wait begins at the report, so it lacks the delay that an idle link has too.
    """
    peak_ms = (
        max((trip for each in probes for trip in each.round_trips_ms), default=0) - 2 * idle_ms
    )
    waited_ms = max((each.statistic_ms(sla, peak_ms) for each in waits), default=0)
    return max(probed_ms, waited_ms + min(idle_ms, probed_ms))
