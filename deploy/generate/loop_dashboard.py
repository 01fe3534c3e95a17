"""The services, their links to the testbeds, and how promptly slots are decided."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.generate.frame import frame
from deploy.generate.panels import Line, chart, figure

_JOB = '{job="slicewise"}'


def _a_minute(counter: str) -> str:
    return f"60 * max by (site) (rate(slicewise_{counter}[$__rate_interval]))"


def _latency(name: str, quantile: float) -> Line:
    buckets = "rate(slicewise_decision_latency_seconds_bucket[$__rate_interval])"
    query = f"histogram_quantile({quantile}, sum by (site, le) ({buckets}))"
    return Line(f"{{{{site}}}} {name}", query)


def loop_dashboard() -> Dashboard:
    discarded = "60 * sum by (site, kind) (rate(slicewise_discarded_total[$__rate_interval]))"
    pulses = "60 * sum by (site, service) (rate(slicewise_pulses_total[$__rate_interval]))"
    return frame(
        "loop",
        "loop health",
        {},
        figure(
            "Processes not ready",
            "Those that do not answer, or whose loop is not doing its job.",
            f"count(up{_JOB}) - sum(slicewise_ready{_JOB} or 0 * up{_JOB})",
            red_from=1,
        ),
        figure(
            "Testbed links down",
            "Of the collector's links to APIs, MAC logs and ping.",
            "sum(1 - max by (site, link) (slicewise_testbed_link_up))",
            red_from=1,
        ),
        figure(
            "Stale slices",
            "Those whose grant does not answer a current demand.",
            "sum(min by (slice) (slicewise_stale))",
            red_from=1,
        ),
        figure(
            "Alerts firing",
            "The Alerts page of Prometheus lists them.",
            'count(ALERTS{alertname=~"Slicewise.+", alertstate="firing"}) or vector(0)',
            red_from=1,
        ),
        chart(
            "Decision latency",
            "From a slot's reports being published to its decision.",
            _latency("median", 0.5),
            _latency("p99", 0.99),
            unit="s",
        ),
        chart(
            "Decisions a minute",
            "One a slot, while the loop is whole.",
            Line("{{site}}", _a_minute("decisions_total")),
        ),
        chart(
            "Resizes a minute",
            "Changes that a base station accepted between decisions.",
            Line("{{site}}", _a_minute("site_resizes_total")),
        ),
        chart(
            "Pulses a minute",
            "One a slice and tick. The workers should take all that the collector publishes.",
            Line("{{site}} {{service}}", f"{pulses} or on () vector(0)"),
        ),
        chart(
            "Faults a minute",
            "Slots decided without some demand, and allocations that the base station refused.",
            Line("{{site}} missed deadlines", _a_minute("missed_deadlines_total")),
            Line("{{site}} not applied", _a_minute("apply_failures_total")),
            width=8,
        ),
        chart(
            "Set aside a minute",
            "Malformed, late or repeated messages, and impossible measurements.",
            # The counter has no series until its first event.
            Line("{{site}} {{kind}}", f"{discarded} or on () vector(0)"),
            width=8,
        ),
        chart(
            "Testbed links",
            "1 while the link works.",
            Line("{{site}} {{link}}", "max by (site, link) (slicewise_testbed_link_up)"),
            width=8,
        ),
        chart(
            "Ready processes",
            "Of each service.",
            Line("{{service}}", f"sum by (service) (slicewise_ready{_JOB})"),
            width=8,
        ),
        chart(
            "CPU",
            "As a share of one core.",
            Line(
                "{{service}}",
                f"sum by (service) (rate(process_cpu_seconds_total{_JOB}[$__rate_interval]))",
            ),
            unit="percentunit",
            width=8,
        ),
        chart(
            "Memory",
            "Of each service's largest process.",
            Line("{{service}}", f"max by (service) (process_resident_memory_bytes{_JOB})"),
            unit="bytes",
            width=8,
        ),
    )
