"""The live table, from what `GET /v1/slices` answers."""

from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.table import Table
from rich.text import Text

from slicewise.sla import Sla

_ABSENT = "–"


def slices_table(moment: str, slices: Sequence[Mapping[str, Any]], budget_prbs: int) -> Table:
    granted = sum(each["granted_prbs"] or 0 for each in slices)
    table = Table(
        title=f"{moment}: {granted} of {budget_prbs} PRBs granted",
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
        collapse_padding=True,
    )
    table.add_column("slice", no_wrap=True)
    for heading in ("users", "Mbit/s", "demand", "grant", "delay ms"):
        table.add_column(heading, justify="right", no_wrap=True)
    table.add_column("SLA", no_wrap=True)
    table.add_column("met", justify="right", no_wrap=True)
    for each in slices:
        table.add_row(*_row(each), style="dim" if each["stale"] else None)
    return table


def _row(status: Mapping[str, Any]) -> list[Text]:
    sla = Sla(**status["sla"])
    offered_bps, attainment = status["offered_bps"], status["sla_attainment"]
    demand, grant = status["demand_prbs"], status["granted_prbs"]
    return [
        Text(status["name"], "bold"),
        _figure(status["users"], "d"),
        _figure(offered_bps and offered_bps / 1e6, ".1f"),
        _figure(demand, "d"),
        _figure(grant, "d", "yellow" if (grant or 0) < (demand or 0) else ""),
        _figure(status["delay_ms"], ".0f", "green" if sla.is_met(status["delay_ms"]) else "red"),
        Text(str(sla)),
        _figure(attainment, ".1%", "green" if (attainment or 0) >= sla.target else "red"),
    ]


def _figure(value: float | None, layout: str, style: str = "") -> Text:
    return Text(_ABSENT, "dim") if value is None else Text(format(value, layout), style)
