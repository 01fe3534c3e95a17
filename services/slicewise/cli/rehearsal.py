"""What `simulate` and `compare` share, which is all but their choice of runs."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from slicewise.cli.options import AsJson, Load
from slicewise.cli.terminal import printing_aside, table_console, warn
from slicewise.errors import EstimatorError
from slicewise.estimators.catalog import ESTIMATOR_NAMES
from slicewise.estimators.own.loading import allow
from slicewise.lab.outputs import check_outputs, writing
from slicewise.lab.results import Results
from slicewise.lab.seeds import MAX_SEED, MAX_SEEDS
from slicewise.lab.sources import input_files, open_scenario, with_sla, with_ticks
from slicewise.lab.tables import print_results
from slicewise.lab.trajectory_file import write_trajectories
from slicewise.scenario.loading import builtin_names
from slicewise.scenario.model import MAX_SLOTS

_INSTEAD = "Instead of the scenario's own"
_BUILTINS = ", ".join(builtin_names())

Source = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help=f"A YAML file, a Simbox's ue.cfg, or: {_BUILTINS}."),
]
Seed = Annotated[
    int, typer.Option(min=0, max=MAX_SEED, metavar="N", help="Draws all that is left to chance.")
]
Slots = Annotated[
    int | None,
    typer.Option(
        min=1, max=MAX_SLOTS, metavar="N", help="How many slots to play.", rich_help_panel=_INSTEAD
    ),
]
_Estimators = Annotated[
    list[str] | None,
    typer.Option(
        "--estimator",
        metavar="NAME",
        help=f"Repeatable. Your own as FILE.py:CLASS, or one of {', '.join(ESTIMATOR_NAMES)}.",
    ),
]
_Seeds = Annotated[
    int,
    typer.Option(min=1, max=MAX_SEEDS, metavar="N", help="Play this many seeds, on all cores."),
]
_HideOffered = Annotated[
    bool, typer.Option("--hide-offered", help="Keep the offered load from the estimators.")
]
_SlotSeconds = Annotated[
    float | None,
    typer.Option(metavar="S", help="A slot's length.", rich_help_panel=_INSTEAD),
]
_TickSeconds = Annotated[
    float | None,
    typer.Option(metavar="S", help="A tick's length, or 0 for none.", rich_help_panel=_INSTEAD),
]
_DelayMs = Annotated[
    float | None, typer.Option(metavar="MS", help="The SLA's bound.", rich_help_panel=_INSTEAD)
]
_Statistic = Annotated[
    str | None,
    typer.Option(metavar="mean|pNN", help="What the SLA bounds.", rich_help_panel=_INSTEAD),
]
_Target = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="The share of slots to meet.", rich_help_panel=_INSTEAD),
]
_Csv = Annotated[Path | None, typer.Option(metavar="FILE", help="Write every slot as CSV.")]
_Report = Annotated[Path | None, typer.Option(metavar="FILE", help="Write the plots as HTML.")]


def rehearsal_command(summary: str, *, is_comparison: bool) -> Callable[..., None]:
    def command(
        source: Source,
        estimators: _Estimators = None,
        load: Load = None,
        seed: Seed = 1,
        seeds: _Seeds = 1,
        hide_offered: _HideOffered = False,
        slots: Slots = None,
        slot_seconds: _SlotSeconds = None,
        tick_seconds: _TickSeconds = None,
        delay_ms: _DelayMs = None,
        statistic: _Statistic = None,
        target: _Target = None,
        csv: _Csv = None,
        report: _Report = None,
        as_json: AsJson = False,
    ) -> None:
        scenario = with_ticks(open_scenario(source, warn, slots, slot_seconds), tick_seconds)
        scenario = with_sla(scenario, delay_ms=delay_ms, statistic=statistic, target=target)
        check_outputs([csv, report], input_files(source, scenario))
        allow(*estimators or (), *load or ())

        from slicewise.lab.entrants import Entrant, enter, labels_of, usual_rivals
        from slicewise.lab.experiment import Experiment

        names = labels_of(estimators or (usual_rivals(scenario) if is_comparison else []))
        entrants = [enter(scenario, *each, is_comparison) for each in names.items()]
        experiment = Experiment(
            Path(source).name,
            scenario,
            entrants or [Entrant(None, scenario)],
            seed,
            seeds,
            has_references=is_comparison,
            hide_offered=hide_offered,
        )
        with printing_aside(), _progress_bar() as watch:
            results = experiment.play(watch)
        if results.trajectories:
            _save(results, csv, report)
        if as_json:
            print(json.dumps(results.as_json(), indent=2))
        elif results.trajectories:
            print_results(results, table_console())
        if results.failures:
            raise EstimatorError("\n".join(map(str, results.failures)))

    command.__doc__ = summary
    return command


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("")
        yield lambda doing, done, total: bar.update(
            task, description=doing, completed=done, total=total
        )


def _save(results: Results, csv: Path | None, report: Path | None) -> None:
    if csv:
        with writing(csv) as file:
            write_trajectories(file, results.trajectories)
    if report:
        from slicewise.lab.report import render_report

        with writing(report) as file:
            file.write(render_report(results))
