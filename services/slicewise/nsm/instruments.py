"""Metrics of the NSM process itself. Those of its sites and slices are in `metrics`."""

import time

from prometheus_client import CollectorRegistry, Counter, Histogram

from slicewise.control.controller import Controller

_LATENCY_BUCKETS_S = (0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5)


class Instruments:
    def __init__(self, registry: CollectorRegistry, sites: list[str]) -> None:
        self._latency = Histogram(
            "slicewise_decision_latency_seconds",
            "From a slot's reports being published to its decision.",
            ["site"],
            buckets=_LATENCY_BUCKETS_S,
            registry=registry,
        )
        self._apply_failures = Counter(
            "slicewise_apply_failures_total",
            "Allocations that the base station did not accept.",
            ["site"],
            registry=registry,
        )
        for site in sites:
            self._apply_failures.labels(site)

    def decided(self, controller: Controller) -> None:
        if times := [account.report.time for account in controller.ledger.accounts.values()]:
            self._latency.labels(controller.plan.name).observe(max(time.time() - max(times), 0))

    def apply_failed(self, site: str) -> None:
        self._apply_failures.labels(site).inc()
