import asyncio
from pathlib import Path
from typing import Annotated

import typer

from slicewise.cli.options import Load
from slicewise.demo.run import run_demo
from slicewise.demo.setup import require_estimators, with_cqi_trace
from slicewise.errors import InputError
from slicewise.estimators.own.loading import allow
from slicewise.scenario.loading import load_scenario


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="Of the API and status page. 0 picks a free one.")
    ] = 8080,
    slot_seconds: Annotated[
        float | None, typer.Option(help="The slot length, 0.1 to 60. By default, the scenario's.")
    ] = None,
    slots: Annotated[int | None, typer.Option(min=1, help="Stop after this many slots.")] = None,
    state_dir: Annotated[
        Path | None, typer.Option(help="Keep learning, counts and history here between runs.")
    ] = None,
    scenario: Annotated[str, typer.Option(help="A built-in scenario or a YAML file.")] = "demo",
    cqi_trace: Annotated[
        Path | None, typer.Option(help="A CSV of recorded CQI, as the first slice's channel.")
    ] = None,
    estimator: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For every slice. Your own is FILE.py:CLASS."),
    ] = None,
    load: Load = None,
) -> None:
    """Run the whole system on loopback, against the emulator, in real time."""
    played = load_scenario(scenario)
    if slot_seconds is not None:
        if not 0.1 <= slot_seconds <= 60:
            raise InputError(f"--slot-seconds must be from 0.1 to 60, not {slot_seconds:g}.")
        played = played.with_slots_of(slot_seconds)
    if cqi_trace is not None:
        played = with_cqi_trace(played, cqi_trace)
    allow(*load or ())
    if estimator is not None:
        allow(estimator)
        played = played.with_estimator(estimator)
    require_estimators(played)
    asyncio.run(run_demo(played, port, slots, state_dir))
