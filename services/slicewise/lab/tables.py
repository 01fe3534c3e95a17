"""The lab's tables, worded once for the terminal and the report."""

import json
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
    is_shared, seeds = len(results.scenario.slices) > 1, len(results.seeds)

    def each_run(count: int) -> str:
        return f"{count:,}" if seeds == 1 else f"{count / seeds:,.1f}"

    rows = []
    for allocator, score in results.scores[slice_name].items():
        row = {"allocator": allocator, "mean PRBs": _figure(score, "mean_prbs", ".1f")}
        if score.prbs_over_clairvoyant is not None:
            row["× clair."] = _figure(score, "prbs_over_clairvoyant", ".2f")
        row["slots met"] = _percent(score.sla_attainment)
        if (margin := score.margins["sla_attainment"]) is not None:
            row["slots met"] += f" ±{100 * margin:.1f}"
        row["SLA"] = _verdict(score, seeds)
        row["misses"] = each_run(score.estimator_misses + score.refusal_misses)
        if is_shared:
            row["refused"] = each_run(score.refusal_misses)
        if results.scenario.tick_s:
            row["resizes/s"] = f"{score.resizes_per_s:.1f}"
        row["cost"] = _figure(score, "cost", ",.0f")
        rows.append(row)
    return rows


def terms_lines(results: Results, slice_name: str) -> list[str]:
    """What each estimator ran with. Those that ran alike share a line."""
    sizes = results.scenario.slices[slice_name].sizes(results.scenario.budget_prbs)
    alike: dict[str, list[str]] = {}
    for allocator in results.scores[slice_name]:
        if terms := results.terms.get((slice_name, allocator)):
            prbs = f"all {len(sizes)} sizes" if terms.prbs == sizes else f"prbs={[*terms.prbs]}"
            settings = (f"{key}={json.dumps(value)}" for key, value in terms.settings.items())
            alike.setdefault(", ".join([prbs, *settings]), []).append(allocator)
    return [f"{', '.join(names)} ran with {terms}." for terms, names in alike.items()]


def _figure(score: Score, field: str, style: str) -> str:
    margin = score.margins[field]
    return f"{getattr(score, field):{style}}" + ("" if margin is None else f" ±{margin:{style}}")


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
    for name, scores in results.scores.items():
        sla = results.scenario.slices[name].sla
        console.print(Text.assemble("\n", (name, "bold"), f": {sla} of the slots"))
        _print_whole(_table(score_rows(results, name)), console)
        for line in terms_lines(results, name):
            console.print(line, style="dim", soft_wrap=True)
        first, *others = scores.values()
        if not others and len(results.scenario.slices) == 1 and len(first.by_users) > 1:
            console.print("", _table(_user_count_rows(first)))


def _print_whole(table: Table, console: Console) -> None:
    """Wider than the terminal if it must be, since a folded figure reads as two."""
    table.width = console.measure(table, options=console.options.update_width(1000)).maximum
    console.print(table, crop=False)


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
        table.add_row(
            *(Text(cell, style=_STYLES.get(cell.partition(" ")[0], "")) for cell in row.values())
        )
    return table


def _verdict(score: Score, seeds: int) -> str:
    if score.sla_attainment is None:
        return "-"
    if score.keeps_sla:
        return "kept"
    return "broken" if seeds == 1 else f"broken in {seeds - score.runs_keeping_sla}"


def _percent(share: float | None) -> str:
    # Rounded down, so that a share just short of the target never reads as the target.
    return "-" if share is None else f"{int(share * 1000 + 1e-9) / 10:.1f}%"
