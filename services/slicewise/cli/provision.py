"""`slicewise provision`: how many PRBs a site needs for a history of demands."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.table import Column, Table

from slicewise.cli.options import AsJson
from slicewise.cli.terminal import table_console, warn
from slicewise.drivers.amarisoft.ran_slicing import ran_slicing_block
from slicewise.errors import InputError
from slicewise.lab.demands.reading import read_demands
from slicewise.lab.outputs import check_outputs, writing
from slicewise.multiplexing.provisioning import Provisioning, Trace, Trial, provision, try_budget
from slicewise.radio.allocation import Direction

_DEFAULT_TARGET = 0.95
_IMAGE_SUFFIXES = (".png", ".svg", ".pdf")


def command(
    demands_file: Annotated[
        Path,
        typer.Argument(
            metavar="DEMANDS.csv", help="A column a slice, or rows of slot, slice and PRBs."
        ),
    ],
    target: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]SHARE",
            help="The share of slots in which to serve every slice, or the named one. Repeatable.",
            show_default=str(_DEFAULT_TARGET),
        ),
    ] = None,
    budget: Annotated[
        int | None, typer.Option(min=0, metavar="PRBS", help="Also tell whether this is enough.")
    ] = None,
    add: Annotated[
        Path | None,
        typer.Option(
            metavar="MORE.csv",
            help="Tell whether these slices would fit too, in --budget or else the shared budget.",
        ),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Plot budget against share served, as PNG, SVG or PDF."),
    ] = None,
    ran_slicing: Annotated[
        bool,
        typer.Option("--ran-slicing", help="Print the isolated PRBs as Amarisoft's ran_slicing."),
    ] = False,
    snssai: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=SST[-SD]", help="A slice's S-NSSAI in that block. Repeatable."),
    ] = None,
    direction: Annotated[Direction, typer.Option(help="That block's direction.")] = "uplink",
    as_json: AsJson = False,
) -> None:
    """Find the fewest PRBs that serve a history of demands, shared and isolated."""
    if plot and plot.suffix.lower() not in _IMAGE_SUFFIXES:
        raise InputError(f"--plot {plot}: end the name in one of {', '.join(_IMAGE_SUFFIXES)}.")
    if ran_slicing and (as_json or add or budget is not None):
        raise InputError("--ran-slicing prints only its block. Remove --json, --add and --budget.")
    check_outputs([plot], filter(None, (demands_file, add)))
    present = read_demands(demands_file, warn)
    newcomers = read_demands(add, warn) if add else {}
    targets = _targets(target or [], [*present, *newcomers])
    snssais = _by_name("--snssai", snssai or [], [*present])
    if snssais and ("" in snssais or not ran_slicing):
        raise InputError("--snssai goes with --ran-slicing, and reads like video=1-00002A.")
    traces, added = (
        [Trace(name, prbs, targets[name]) for name, prbs in demands.items()]
        for demands in (present, newcomers)
    )
    provisioning = provision(traces)
    trial = None
    if added or budget is not None:
        trial = try_budget(traces, provisioning.shared_prbs if budget is None else budget, added)
    if plot:
        from slicewise.lab.provision_plot import plot_provisioning

        with writing(plot) as file:
            plot_provisioning(provisioning, file.buffer, plot.suffix[1:].lower())
    if ran_slicing:
        ceilings = {name: provisioning.slices[name].isolated_prbs for name in present}
        print(ran_slicing_block(ceilings, snssais, direction))
        return
    if as_json:
        print(json.dumps({**asdict(provisioning), "trial": trial and asdict(trial)}, indent=2))
        return
    console = table_console()
    _print_provisioning(console, provisioning)
    if trial:
        _print_trial(console, trial, targets)


def _by_name(flag: str, options: list[str], names: list[str]) -> dict[str, str]:
    """The values of options such as NAME=VALUE. One with no name is under ""."""
    values = {name: value for name, _, value in (each.rpartition("=") for each in options)}
    for name in sorted(values.keys() - {"", *names}):
        raise InputError(f"{flag}: no slice is named {name!r}. Give one of: {', '.join(names)}.")
    return values


def _targets(options: list[str], names: list[str]) -> dict[str, float]:
    shares = {}
    for name, share in _by_name("--target", options, names).items():
        try:
            shares[name] = float(share)
        except ValueError:
            raise InputError(f"--target: {share!r} is not a share such as 0.95.") from None
    return {name: shares.get(name, shares.get("", _DEFAULT_TARGET)) for name in names}


def _print_provisioning(console: Console, provisioning: Provisioning) -> None:
    table = _table("Target", "Served", "Isolated PRBs", "Peak PRBs")
    for name, needs in provisioning.slices.items():
        shares = (f"{share:.2%}" for share in (needs.target, needs.served))
        table.add_row(name, *shares, f"{needs.isolated_prbs:,}", f"{needs.peak_prbs:,}")
    console.print(table)
    shared, isolated = provisioning.shared_prbs, provisioning.isolated_prbs
    gain = f"saves {1 - shared / isolated:.1%}" if shared < isolated else "saves nothing"
    console.print(f"\nShared              {shared:6,} PRBs", style="bold")
    console.print(f"Quantile of the sum {provisioning.sum_quantile_prbs:6,} PRBs")
    console.print(f"Isolated            {isolated:6,} PRBs")
    console.print(f"\nOver these {provisioning.slots:,} slots, sharing {gain}.")


def _print_trial(console: Console, trial: Trial, targets: dict[str, float]) -> None:
    verdict = "fit" if trial.fits else "do not fit"
    console.print(f"\nThese slices {verdict} in {trial.budget_prbs:,} PRBs:\n", style="bold")
    table = _table("Target", "Served")
    for name, served in trial.served.items():
        style = "red" if served < targets[name] else None
        table.add_row(name, f"{targets[name]:.2%}", f"{served:.2%}", style=style)
    console.print(table)


def _table(*figures: str) -> Table:
    columns = (Column(heading, justify="right") for heading in figures)
    return Table(Column("Slice", overflow="fold"), *columns, box=None, pad_edge=False)
