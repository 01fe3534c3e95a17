"""How long a UE's data waited, from its queue reports and the bytes that left. It does no I/O.

Probes sample time evenly, and a burst's packets do not: most of them come just when the queue is
long. So on bursty traffic the probes alone would show a slot as met that its packets missed.
"""

from collections import defaultdict, deque
from collections.abc import Iterable

from slicewise.sla import Sla


class Waits:
    """Of one slot. A queue is first in, first out, and each wait is the least that it can be."""

    __slots__ = ("_bytes_by_wait_ms", "_queued", "_seen_at_s", "queued_bytes")

    def __init__(self) -> None:
        self.queued_bytes = 0.0  # for certain
        self._queued: deque[list[float]] = deque()  # when each part was first seen, and its bytes
        self._seen_at_s = 0.0
        self._bytes_by_wait_ms: dict[int, float] = defaultdict(float)

    def note_sent(self, sent_bytes: float, at_s: float) -> None:
        """They left no sooner than `at_s`, which does not matter while nothing is queued."""
        queued, waited = self._queued, self._bytes_by_wait_ms
        while queued and sent_bytes:
            oldest = queued[0]
            part = min(oldest[1], sent_bytes)
            waited[max(round(1000 * (at_s - oldest[0])), 0)] += part
            sent_bytes -= part
            self.queued_bytes -= part
            oldest[1] -= part
            if not oldest[1]:
                queued.popleft()
        if not queued:
            self.queued_bytes = 0
        waited[0] += sent_bytes

    def note_queue(self, least_bytes: float, most_bytes: float, at_s: float) -> None:
        """A report gives a range."""
        if self.queued_bytes > most_bytes:  # the rest has left unseen, or was discarded
            self.note_sent(self.queued_bytes - most_bytes, self._seen_at_s)
        elif self.queued_bytes < least_bytes:
            self._queued.append([at_s, least_bytes - self.queued_bytes])
            self.queued_bytes = least_bytes
        self._seen_at_s = at_s

    @property
    def longest_ms(self) -> float:
        return max((wait_ms for wait_ms, _ in self._all(0)), default=0)

    def statistic_ms(self, sla: Sla) -> float:
        """Over the bytes. Those still queued count once they are past the bound."""
        waits = sorted(self._all(sla.delay_ms))
        total = sum(count for _, count in waits)
        if sla.percentile is None:
            return sum(wait_ms * count / total for wait_ms, count in waits)
        below = 0.0
        for wait_ms, count in waits:
            below += count
            if 100 * below >= sla.percentile * total:
                return wait_ms
        return 0

    def _all(self, queued_past_ms: float) -> list[tuple[float, float]]:
        queued = ((1000 * (self._seen_at_s - since_s), count) for since_s, count in self._queued)
        late = [(wait_ms, count) for wait_ms, count in queued if wait_ms > queued_past_ms]
        return [each for each in (*self._bytes_by_wait_ms.items(), *late) if each[1]]


def with_bursts(probed_ms: float, waits: Iterable[Waits], sla: Sla, idle_ms: float) -> float:
    """The probes' delay, or the worst UE's by its queue if that is more.

    A wait begins at the report, so it lacks the delay that an idle link has too.
    """
    waited_ms = max((each.statistic_ms(sla) for each in waits), default=0)
    return max(probed_ms, waited_ms + min(idle_ms, probed_ms))
