"""The lab's tables, worded once for the terminal and the report."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from slicewise.lab.replay import Answer
from slicewise.lab.results import Results, Score

_STYLES = {"kept": "green", "broken": "bold red"}


def score_rows(results: Results, slice_name: str) -> list[dict[str, str]]:
    """A row for each allocator, by column heading."""
    is_shared = len(results.scenario.slices) > 1
    rows = []
    for allocator, score in results.scores[slice_name].items():
        row = {"allocator": allocator, "mean PRBs": f"{score.mean_prbs:.1f}"}
        if score.prbs_over_clairvoyant is not None:
            row["× clair."] = f"{score.prbs_over_clairvoyant:.2f}"
        row["slots met"] = _percent(score.sla_attainment)
        row["SLA"] = _verdict(score)
        row["misses"] = f"{score.estimator_misses + score.refusal_misses:,}"
        if is_shared:
            row["refused"] = f"{score.refusal_misses:,}"
        if results.scenario.tick_s:
            row["resizes/s"] = f"{score.resizes_per_s:.1f}"
        row["cost"] = f"{score.cost:,.0f}"
        rows.append(row)
    return rows


def _user_count_rows(score: Score) -> list[dict[str, str]]:
    return [
        {
            "users": str(count.users),
            "slots": f"{count.slots:,}",
            "mean PRBs": f"{count.mean_prbs:.1f}",
            "slots met": _percent(count.sla_attainment),
        }
        for count in score.by_users
    ]


def print_results(results: Results, console: Console) -> None:
    console.print(Text.assemble((results.name, "bold"), f": {results.headline}"))
    for name, spec in results.scenario.slices.items():
        console.print(Text.assemble("\n", (name, "bold"), f": {spec.sla} of the slots"))
        console.print(_table(score_rows(results, name)))
        first, *others = results.scores[name].values()
        if not others and len(results.scenario.slices) == 1 and len(first.by_users) > 1:
            console.print("", _table(_user_count_rows(first)))


def answers_table(answers: Sequence[Answer]) -> Table:
    rows = [
        {
            "users": str(each.users),
            "slots": f"{each.slots:,}",
            "MCS": "-" if each.mcs is None else f"{each.mcs:.1f}",
            "offered Mbit/s": "-" if each.offered_bps is None else f"{each.offered_bps / 1e6:.2f}",
            "demand PRBs": str(each.demand_prbs),
        }
        for each in answers
    ]
    return _table(rows)


def _table(rows: list[dict[str, str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in rows[0]:
        is_name = heading == "allocator"
        table.add_column(
            heading, justify="left" if is_name else "right", no_wrap=is_name, overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(cell, style=_STYLES.get(cell, "")) for cell in row.values()))
    return table


def _verdict(score: Score) -> str:
    if score.sla_attainment is None:
        return "-"
    return "kept" if score.keeps_sla else "broken"


def _percent(share: float | None) -> str:
    # Rounded down, so that a share just short of the target never reads as the target.
    return "-" if share is None else f"{int(share * 1000 + 1e-9) / 10:.1f}%"
