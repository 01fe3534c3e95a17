"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_CONFIG = Path("slicewise.yaml")

ConfigFile = Annotated[
    Path, typer.Option("--config", envvar="SLICEWISE_CONFIG", help="The configuration file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
Load = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE.py:CLASS", help="Let the scenario name this estimator."),
]
