"""A service's health and metrics.

Alive means that every loop has turned lately, so a restart would not help. Ready means that
each one's latest turn also did its job.
"""

import time
from dataclasses import dataclass

import structlog
from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class _Turn:
    overdue_at: float
    problem: str | None


class Vitals:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._turns: dict[str, _Turn] = {}
        self._discarded = Counter(
            "slicewise_discarded_total",
            "Messages and measurements that were set aside, by `site` and `kind`.",
            ["site", "kind"],
            registry=self.registry,
        )
        self._pulses = Counter(
            "slicewise_pulses_total",
            "Pulses that a collector has published, or a worker has taken: one a slice and tick.",
            ["site"],
            registry=self.registry,
        )
        Gauge(
            "slicewise_ready", "1 while the service is ready.", registry=self.registry
        ).set_function(lambda: not self.problems())

    def turned(self, loop: str, again_within_s: float, problem: str | None = None) -> None:
        """Note a turn of `loop`. A problem is logged when it begins and ends, not on each turn."""
        former = self._turns.get(loop)
        if problem != (former.problem if former else None):
            if problem:
                log.warning("not ready", loop=loop, problem=problem)
            else:
                log.info("ready again", loop=loop)
        self._turns[loop] = _Turn(time.monotonic() + again_within_s, problem)

    def forget(self, loop: str) -> None:
        self._turns.pop(loop, None)

    def discarded(self, site: str, kind: str, count: int = 1) -> None:
        self._discarded.labels(site, kind).inc(count)

    def pulsed(self, site: str, count: int = 1) -> None:
        self._pulses.labels(site).inc(count)

    def stalls(self) -> dict[str, str]:
        now = time.monotonic()
        return {loop: "stalled" for loop, turn in self._turns.items() if now > turn.overdue_at}

    def problems(self) -> dict[str, str]:
        if not self._turns:
            return {"service": "starting"}
        found = {loop: turn.problem for loop, turn in self._turns.items() if turn.problem}
        return found | self.stalls()
