import os
import re
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from slicewise.cli.options import DEFAULT_CONFIG, ConfigFile
from slicewise.config.loading import load_config
from slicewise.errors import InputError
from slicewise.runtime.service import run_service


def command(
    socket: Annotated[Path, typer.Option(help="The Docker engine's socket.")],
    image: Annotated[str, typer.Option(help="The workers' image. It is never pulled.")],
    network: Annotated[
        str, typer.Option(help="The workers' Docker network. Each network has one launcher.")
    ],
    volumes: Annotated[
        list[str] | None,
        typer.Option(
            "--volume",
            metavar="SOURCE:TARGET",
            help="Mount this in each worker, read-only. May be repeated.",
        ),
    ] = None,
    config_file: ConfigFile = DEFAULT_CONFIG,
) -> None:
    """Keep one worker container for each slice, as slices come and go.

    Workers inherit the SLICEWISE_* variables, and must find the configuration at the same path.
    """
    from slicewise.launcher.engine import Engine, Recipe
    from slicewise.launcher.service import serve

    config = load_config(config_file)
    config.required_token()  # or else every worker would fail, out of sight
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", network):
        raise InputError(f"--network {network!r}: give a network's name, as slicewise_default.")
    for volume in volumes or ():
        if not re.fullmatch(r"[^:]+:/[^:]*", volume):
            raise InputError(f"--volume {volume!r}: write SOURCE:TARGET, as config:/etc/slicewise.")
    environment = {name: text for name, text in os.environ.items() if name.startswith("SLICEWISE_")}
    environment["SLICEWISE_CONFIG"] = str(config_file.absolute())
    recipe = Recipe(image, network, tuple(volumes or ()), environment, config.model_dump_json())
    run_service("launcher", config, partial(serve, config, Engine(socket, recipe)))
