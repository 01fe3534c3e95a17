"""`slicewise release`."""

import asyncio
from typing import Annotated

import structlog
import typer

from slicewise.bus.connection import connect
from slicewise.bus.definitions import Definitions
from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.cli.terminal import warn
from slicewise.config.loading import load_config
from slicewise.config.model import Config
from slicewise.drivers.catalog import new_actuator
from slicewise.errors import SlicewiseError
from slicewise.nsm.release import release
from slicewise.radio.allocation import describe_limited


def command(
    config_file: ConfigFile = DEFAULT_CONFIG,
    every_cell: Annotated[
        bool, typer.Option("--every-cell", help="Lift every cell's limits, whoever set them.")
    ] = False,
) -> None:
    """Lift every PRB limit that Slicewise has set. The NSM must be stopped, or in shadow mode."""
    # The messages here say all that the links would log.
    structlog.configure(logger_factory=structlog.ReturnLoggerFactory())
    if failures := asyncio.run(_release_sites(load_config(config_file), every_cell)):
        raise SlicewiseError("\n".join(failures))


async def _release_sites(config: Config, every_cell: bool) -> list[str]:
    failures = []
    async with connect(config) as redis:
        definitions = Definitions(redis, config)
        for name, site in config.sites.items():
            try:
                async with new_actuator(site) as actuator:
                    links, is_on_record = await release(
                        name, actuator, redis, definitions, every_cell, warn
                    )
            except SlicewiseError as error:
                failures.append(f"site {name} was not released: {error}")
            else:
                lifted = ", ".join(map(describe_limited, sorted(links, key=str)))
                print(f"Site {name}: " + (f"lifted {lifted}." if links else "no limit was set."))
                if not is_on_record:
                    failures.append(
                        f"Redis has no record of the release of site {name}. Run this again."
                    )
    return failures
