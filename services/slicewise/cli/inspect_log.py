"""`slicewise inspect-log`."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.table import Column, Table

from slicewise.cli.options import AsJson
from slicewise.cli.terminal import table_console, warn
from slicewise.drivers.amarisoft.maclog.summary import LogSummary, summarize_log


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="An eNB or Simbox text log, plain or gzipped.")
    ],
    as_json: AsJson = False,
    extended_bsr: Annotated[
        bool, typer.Option("--extended-bsr", help="Read a BSR with no ext= by the extended table.")
    ] = False,
) -> None:
    """Show each UE's uplink queue in an Amarisoft log, as the collector reads it."""
    summary = summarize_log(file, extended_bsr)
    if as_json:
        ues = {ue_id: asdict(ue) for ue_id, ue in sorted(summary.ues.items())}
        print(json.dumps({"skipped_lines": summary.skipped_lines, "ues": ues}, indent=2))
        for caveat in _caveats(summary):
            warn(caveat)
    else:
        _print_table(summary)


def _print_table(summary: LogSummary) -> None:
    headers = ("UE", "BSRs", "last queue (bytes)", "peak queue (bytes)")
    table = Table(*(Column(header, justify="right") for header in headers), box=None)
    for ue_id, ue in sorted(summary.ues.items()):
        figures = (ue.bsr_reports, ue.queue_bytes, ue.peak_queue_bytes)
        table.add_row(str(ue_id), *(f"{figure:,}" for figure in figures))
    if summary.ues:
        table_console().print(table)
    reports = sum(ue.bsr_reports for ue in summary.ues.values())
    print(
        f"UEs: {len(summary.ues):,}. BSRs: {reports:,}. "
        f"Lines: {summary.lines:,}, of which {summary.skipped_lines:,} could not be read."
    )
    for caveat in _caveats(summary):
        print(caveat)
    if not reports:
        print("BSRs are logged only with mac.level=debug in the program's log_options.")


def _caveats(summary: LogSummary) -> Iterator[str]:
    if summary.ends_in_half_a_line:
        yield "The last line was left unread: it has no line end, so it may have been cut short."
    if summary.gaps:
        yield f"The program left entries out, by its own [COM] lines. Gaps: {summary.gaps:,}."
