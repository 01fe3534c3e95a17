"""One slice: what it asked for and got, and whether that kept its SLA."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.generate.frame import frame
from deploy.generate.panels import Line, chart, figure

_SLICE = '{site="$site", slice="$slice"}'


def _now(gauge: str) -> str:
    return f"max(slicewise_{gauge}{_SLICE})"


def _rate(counter: str, window: str = "$__rate_interval") -> str:
    return f"max(rate(slicewise_{counter}{_SLICE}[{window}]))"


def slice_dashboard() -> Dashboard:
    measured = f"{_rate('slots_total', '5m')} - {_rate('unmeasured_slots_total', '5m')}"
    misses = f"max by (cause) (increase(slicewise_misses_total{_SLICE}[5m]))"
    return frame(
        "slice",
        "slice",
        {"site": "slicewise_slice_info", "slice": 'slicewise_slice_info{site="$site"}'},
        figure(
            "Slots met",
            "Of all measured slots, since the slice began.",
            _now("sla_attainment_ratio"),
            unit="percentunit",
        ),
        figure(
            "Miss budget",
            "The misses that the SLA still permits, if the estimator keeps count.",
            _now("miss_budget_slots"),
            red_below=0,
        ),
        figure(
            "Bound within reach",
            "No when the estimator expects no size to meet the bound.",
            _now("sla_feasible"),
            unit="bool_yes_no",
            red_below=1,
        ),
        figure(
            "Stale",
            "Yes when the grant does not answer a current demand.",
            _now("stale"),
            unit="bool_yes_no",
            red_from=1,
        ),
        chart(
            "Demand, grant and use",
            "In PRBs. Mean grant and use are of the slot before. Use counts control channels too.",
            Line("demand", _now("demand_prbs")),
            Line("grant", _now("granted_prbs")),
            Line("mean grant", _now("mean_granted_prbs")),
            Line("use", _now("used_prbs")),
        ),
        chart(
            "Delay",
            "The worst UE's statistic. A gap is a slot with no measurement.",
            Line("delay", _now("delay_seconds")),
            Line("bound", _now("delay_bound_seconds"), is_limit=True),
            unit="s",
        ),
        chart(
            "SLA",
            "The share of measured slots that met the bound.",
            Line("all slots", _now("sla_attainment_ratio")),
            Line("last 5 minutes", f"1 - {_rate('qos_violations_total', '5m')} / ({measured})"),
            Line("target", _now("sla_target_ratio"), is_limit=True),
            unit="percentunit",
            from_zero=False,
            width=8,
        ),
        chart(
            "Misses in 5 minutes",
            "Estimator: granted as asked. Refusal: granted less. Outage: no demand or grant.",
            Line("{{cause}}", misses),
            stacked=True,
            width=8,
        ),
        chart(
            "Cost a slot",
            "The PRBs granted, plus a penalty for a miss.",
            Line("cost", f"{_rate('cost_total')} / {_rate('slots_total')}"),
            width=8,
        ),
        chart("Users", "Connected UEs.", Line("users", _now("users")), width=6),
        chart("MCS", "The mean over the UEs.", Line("MCS", _now("mcs")), width=6),
        chart(
            "Queue",
            "What the UEs report as waiting. The downlink has no such figure.",
            Line("queue", _now("queue_bytes")),
            unit="decbytes",
            width=6,
        ),
        chart(
            "Load",
            "The traffic offered.",
            Line("offered", _now("offered_bits_per_second")),
            unit="bps",
            width=6,
        ),
        chart(
            "Resizes a second",
            "Changes of the slice's size within slots. There are none without ticks.",
            Line("resizes", _rate("resizes_total")),
            width=24,
        ),
    )
