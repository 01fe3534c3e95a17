"""The two kinds of panel that the dashboards are made of."""

from dataclasses import dataclass
from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, timeseries
from grafana_foundation_sdk.models.common import (
    BigValueColorMode,
    BigValueGraphMode,
    DataSourceRef,
    LegendDisplayMode,
    LegendPlacement,
    LineInterpolation,
    StackingMode,
    TooltipDisplayMode,
    VisibilityMode,
)
from grafana_foundation_sdk.models.dashboard import DynamicConfigValue, Threshold, ThresholdsMode

DATA_SOURCE = DataSourceRef(type_val="prometheus", uid="${datasource}")

_LIMIT_STYLE = [
    DynamicConfigValue("color", {"mode": "fixed", "fixedColor": "red"}),
    DynamicConfigValue("custom.lineStyle", {"fill": "dash", "dash": [8, 6]}),
    DynamicConfigValue("custom.fillOpacity", 0),
    DynamicConfigValue("custom.stacking", {"mode": "none"}),
]


@dataclass(frozen=True)
class Line:
    legend: str
    query: str
    is_limit: bool = False  # drawn dashed, and never stacked


def chart(
    title: str,
    description: str,
    *lines: Line,
    unit: str = "none",
    stacked: bool = False,
    from_zero: bool = True,
    width: int = 12,
) -> timeseries.Panel:
    panel = (
        timeseries.Panel()
        .title(title)
        .description(description)
        .datasource(DATA_SOURCE)
        .unit(unit)
        .span(width)
        .height(8)
        .line_interpolation(LineInterpolation.STEP_AFTER)  # a value holds for a whole slot
        .show_points(VisibilityMode.NEVER)
        .tooltip(common.VizTooltipOptions().mode(TooltipDisplayMode.MULTI))
        .legend(
            common.VizLegendOptions()
            .show_legend(True)
            .display_mode(LegendDisplayMode.LIST)
            .placement(LegendPlacement.BOTTOM)
        )
    )
    if from_zero:
        panel.axis_soft_min(0)
    if stacked:
        panel.stacking(common.StackingConfig().mode(StackingMode.NORMAL)).fill_opacity(60)
    for ref_id, line in zip(ascii_uppercase, lines, strict=False):
        query = prometheus.Dataquery().ref_id(ref_id).expr(line.query).legend_format(line.legend)
        panel.with_target(query.range())
        if line.is_limit:
            panel.override_by_query(ref_id, _LIMIT_STYLE)
    return panel


def figure(
    title: str,
    description: str,
    query: str,
    *,
    unit: str = "none",
    red_from: float | None = None,
    red_below: float | None = None,
) -> stat.Panel:
    """One number, as it stands at the end of the time range."""
    if red_from is not None:
        steps = [Threshold(None, "green"), Threshold(red_from, "red")]
    elif red_below is not None:
        steps = [Threshold(None, "red"), Threshold(red_below, "green")]
    else:
        steps = [Threshold(None, "text")]
    return (
        stat.Panel()
        .title(title)
        .description(description)
        .datasource(DATA_SOURCE)
        .unit(unit)
        .span(6)
        .height(4)
        .graph_mode(BigValueGraphMode.NONE)
        .color_mode(BigValueColorMode.VALUE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .thresholds(dashboard.ThresholdsConfig().mode(ThresholdsMode.ABSOLUTE).steps(steps))
        .with_target(prometheus.Dataquery().ref_id("A").expr(query).instant())
    )
