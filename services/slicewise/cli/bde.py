from functools import partial
from typing import Annotated

import typer

from slicewise.bde.service import serve
from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.runtime.service import run_service


def command(
    config_file: ConfigFile = DEFAULT_CONFIG,
    slice_name: Annotated[
        str | None,
        typer.Option("--slice", help="The slice to serve. Without it, replicas share all slices."),
    ] = None,
) -> None:
    """Estimate a slice's demand from its reports, and post it to the NSM."""
    config = load_config(config_file)
    run_service("bde", config, partial(serve, config, slice_name))
