"""What the dashboards share: their data source, time range, variables and links."""

from collections.abc import Mapping

from grafana_foundation_sdk.builders import dashboard
from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.models.dashboard import (
    Dashboard,
    DashboardCursorSync,
    DashboardLinkType,
    Panel,
    VariableRefresh,
    VariableSort,
)

from deploy.generate.panels import DATA_SOURCE

_TAGS = ["slicewise"]


def frame(
    name: str, title: str, variables: Mapping[str, str], *panels: Builder[Panel]
) -> Dashboard:
    """`variables` maps a label to the series whose values of it the reader may choose from."""
    links = dashboard.DashboardLink("Slicewise").type(DashboardLinkType.DASHBOARDS).tags(_TAGS)
    board = (
        dashboard.Dashboard(f"Slicewise: {title}")
        .uid(f"slicewise-{name}")
        .tags(_TAGS)
        .readonly()
        .time("now-15m", "now")
        .refresh("5s")
        .tooltip(DashboardCursorSync.CROSSHAIR)
        .link(links.keep_time(True).include_vars(True))
        .with_variable(dashboard.DatasourceVariable("datasource").type("prometheus"))
    )
    for label, series in variables.items():
        board.with_variable(
            dashboard.QueryVariable(label)
            .datasource(DATA_SOURCE)
            .query(f"label_values({series}, {label})")
            .refresh(VariableRefresh.ON_TIME_RANGE_CHANGED)
            .sort(VariableSort.ALPHABETICAL_ASC)
        )
    for panel in panels:
        board.with_panel(panel)
    built = board.build()
    for link in built.links or ():
        link.placement = None  # type: ignore[assignment]  # the builder would fold it into a menu
    for number, each in enumerate(built.panels or (), start=1):
        each.id_val = number
    return built
