"""Runs the programs that can read deployment files without an engine or a cluster."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).parent.parent
CHART = ROOT / "helm/slicewise"

# A virtual environment's own programs are found whether or not it is activated.
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


class CheckError(Exception):
    """A file is at fault, or the program that would tell is missing."""


def run(
    program: str, *arguments: str | Path, variables: Mapping[str, str] = {}, text: str = ""
) -> str:
    """The program's output. Of the caller's environment it sees nothing that could sway it."""
    if not shutil.which(program, path=SEARCH_PATH):
        raise CheckError(
            f"{program} is not installed. promtool comes with Debian's prometheus package, "
            "helm and docker-compose from their makers or conda-forge, and the others with the "
            "`lint` extra."
        )
    done = subprocess.run(
        [program, *arguments],
        cwd=ROOT,
        env={"PATH": SEARCH_PATH, "HOME": str(Path.home()), **variables},
        input=text,
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise CheckError(done.stdout + done.stderr)
    return done.stdout


@cache
def compose_command() -> tuple[str, ...]:
    """Docker's plugin, or the program by itself. Empty if neither is of version 2 or later."""
    for command in (("docker", "compose"), ("docker-compose",)):
        with suppress(CheckError):
            if not run(*command, "version", "--short").startswith("1."):
                return command
    return ()


def compose_config(env_file: str = os.devnull, **variables: str) -> str:
    """The Compose project as JSON, with every profile, as it is with `env_file` for .env."""
    arguments = ["--env-file", env_file, "--profile", "*", "config", "--format", "json"]
    # `config` needs no engine, and this makes sure that it finds none.
    variables |= {"DOCKER_HOST": f"unix://{os.devnull}"}
    return run(*(compose_command() or ["docker-compose"]), *arguments, variables=variables)


def helm(*arguments: str, values: Mapping[str, Any]) -> str:
    """A command that takes the chart last, and reaches no cluster."""
    return run("helm", *arguments, CHART, "--values", "-", text=yaml.safe_dump(values))
