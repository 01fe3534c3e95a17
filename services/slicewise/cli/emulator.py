"""`slicewise emulator`."""

import asyncio
from contextlib import AsyncExitStack
from typing import Annotated

import structlog
import typer

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.errors import InputError
from slicewise.runtime.service import run_service
from slicewise.runtime.vitals import Vitals
from slicewise.scenario.loading import load_scenario

_WATCH_S = 0.25
_STALLED_S = 30


def command(
    config_file: ConfigFile = DEFAULT_CONFIG,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="Picks the traffic and the channels.")
    ] = 0,
    nsa: Annotated[
        bool, typer.Option("--nsa", help="Give the UEs of an Amarisoft NR site an LTE anchor.")
    ] = False,
) -> None:
    """Play each site's scenario at its testbed's addresses, in place of the hardware."""
    from slicewise.emulator.testbed import EmulatedTestbed

    config = load_config(config_file)
    testbeds = {
        name: EmulatedTestbed(
            load_scenario(site.scenario),
            site.testbed,
            seed,
            listen_host=config.host,
            access="nsa" if nsa and site.rat == "nr" else site.rat,
            plmn=site.plmn,
            slices=config.plans()[name].slices,
        )
        for name, site in config.sites.items()
        if site.scenario
    }
    if not testbeds:
        raise InputError(
            f"{config_file}: no site has a scenario to play. Add `scenario: demo` to one."
        )

    def note_limits() -> None:
        for name, testbed in testbeds.items():
            prbs = {f"{cell} {way}": each.prbs for (cell, way), each in testbed.windows.items()}
            structlog.get_logger().info("stopping with these limits", site=name, prbs=prbs)

    async def serve(vitals: Vitals) -> None:
        async with AsyncExitStack() as stack:
            for testbed in testbeds.values():
                await stack.enter_async_context(testbed)
            stack.callback(note_limits)
            while all(testbed.is_playing for testbed in testbeds.values()):
                vitals.turned("cells", again_within_s=_STALLED_S)
                await asyncio.sleep(_WATCH_S)

    run_service("emulator", config, serve)
