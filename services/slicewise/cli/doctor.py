"""`slicewise doctor`."""

import asyncio
import signal
from typing import Annotated

import structlog
import typer
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.config.model import Config
from slicewise.drivers.findings import Finding, Requests
from slicewise.errors import TestbedError

_STYLES = {"ok": "green", "warn": "yellow", "fail": "bold red"}


def command(
    config_file: ConfigFile = DEFAULT_CONFIG,
    enable_mac_log: Annotated[
        bool,
        typer.Option("--enable-mac-log", help="Switch MAC logging on, if it is off."),
    ] = False,
    prove_limits: Annotated[
        bool,
        typer.Option(
            "--prove-limits", help="Cut each gNB slice for a moment, replacing its ratios."
        ),
    ] = False,
) -> None:
    """Check each link to the testbed, and say how to fix what fails. Changes nothing unasked."""
    # The findings say all that the links would log.
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    for each in (signal.SIGTERM, signal.SIGHUP):  # as Ctrl-C does, they let a cut be put back
        signal.signal(each, lambda *_: signal.raise_signal(signal.SIGINT))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    findings = asyncio.run(_examine(load_config(config_file), enable_mac_log, prove_limits))
    if failed := [each.subject for each in findings if each.verdict == "fail"]:
        raise TestbedError(f"not ready. Fix what failed: {', '.join(failed)}.")


async def _examine(config: Config, enable_mac_log: bool, prove_limits: bool) -> list[Finding]:
    from slicewise.doctor import services
    from slicewise.drivers.catalog import check_testbed

    console, findings = Console(highlight=False), []
    of_services, plans = await services.check_redis(config)
    for name, plan in plans.items():
        console.print(f"Site {name}, in {plan.site.mode} mode", style="bold")
        of_terms = [*services.check_mode(plan), *services.check_estimators(plan)]
        findings += [_show(console, finding) for finding in of_terms]
        in_force = await services.limits_at_rest(config, plan) if prove_limits else None
        async for finding in check_testbed(plan, Requests(enable_mac_log, prove_limits, in_force)):
            findings.append(_show(console, finding))
    console.print("Services", style="bold")
    of_services += [await services.check_token(config), services.check_state_folder(config)]
    return findings + [_show(console, finding) for finding in of_services]


def _show(console: Console, finding: Finding) -> Finding:
    verdict = Text(f"  {finding.verdict:<4}  ", style=_STYLES[finding.verdict])
    label = Text.assemble(verdict, f"{finding.subject:<16} ")
    if console.is_terminal:
        row = Table.grid(Column(no_wrap=True), Column(overflow="fold"))
        row.add_row(label, Text(finding.text))
        console.print(row)
    else:  # one line a finding, for grep
        console.print(label + finding.text, soft_wrap=True)
    return finding
