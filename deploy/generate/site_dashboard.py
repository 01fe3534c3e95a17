"""One direction of one site: how its slices share the band."""

from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.generate.frame import frame
from deploy.generate.panels import Line, chart, figure

_SITE = '{site="$site"}'
_BAND = '{site="$site", direction="$direction"}'


def _by_slice(query: str) -> str:
    """For the slices of the chosen direction. `max` folds an NSM that stands by into the holder."""
    return f"max by (slice) ({query}) and on (slice) slicewise_slice_info{_BAND}"


def _rate(counter: str) -> str:
    return f"max(rate(slicewise_{counter}{_SITE}[$__rate_interval]))"


def site_dashboard() -> Dashboard:
    budget = Line("budget", f"max(slicewise_budget_prbs{_BAND})", is_limit=True)
    grants = _by_slice(f"slicewise_granted_prbs{_SITE}")
    demands = _by_slice(f"slicewise_demand_prbs{_SITE}")
    mean_grants = _by_slice(f"avg_over_time(slicewise_mean_granted_prbs{_SITE}[$__range])")
    peak_grants = _by_slice(f"max_over_time(slicewise_granted_prbs{_SITE}[$__range])")
    margins = _by_slice(
        f"slicewise_sla_attainment_ratio{_SITE} - slicewise_sla_target_ratio{_SITE}"
    )
    return frame(
        "site",
        "site",
        {"site": "slicewise_slice_info", "direction": f"slicewise_slice_info{_SITE}"},
        figure("Budget", "The PRBs that the slices share.", budget.query),
        figure(
            "Saved by following demand",
            "Over the time range, against holding each slice at its largest grant.",
            f"1 - sum({mean_grants}) / sum({peak_grants})",
            unit="percentunit",
        ),
        figure(
            "Slices below target",
            "Those that have met their bound in too few of all their slots.",
            f"sum(({margins}) < bool 0)",
            red_from=1,
        ),
        figure(
            "Applying grants",
            "No in shadow mode, where Slicewise only measures and learns.",
            f"1 - max(slicewise_shadow_mode{_SITE})",
            unit="bool_yes_no",
        ),
        chart("Grants", "The PRBs in force.", Line("{{slice}}", grants), budget, stacked=True),
        chart(
            "Demands",
            "Above the budget, the multiplexer has to refuse a slice.",
            Line("{{slice}}", demands),
            budget,
            stacked=True,
        ),
        chart(
            "PRBs saved",
            "The part of the budget that no slice holds.",
            Line("saved", f"{budget.query} - sum({grants})"),
        ),
        chart(
            "Contention",
            "The share of slots in which a demand was refused, in either direction.",
            Line(
                "contended slots", f"{_rate('contended_slots_total')} / {_rate('decisions_total')}"
            ),
            unit="percentunit",
        ),
        chart(
            "SLA margin",
            "The share of slots met, less the target. Below zero, the SLA is broken.",
            Line("{{slice}}", margins),
            unit="percentunit",
        ),
        chart(
            "Deficits",
            "The slots that the multiplexer owes each slice, which weigh its claim.",
            Line("{{slice}}", _by_slice(f"slicewise_deficit_slots{_SITE}")),
        ),
    )
