"""Runs the programs that can read deployment files without an engine or a cluster."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

ROOT = Path(__file__).parent.parent
CHART = ROOT / "helm/slicewise"

# A virtual environment's own programs are found whether or not it is activated.
SEARCH_PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


class CheckError(Exception):
    """A file is at fault, or the program that would tell is missing."""


def run(program: str, *arguments: str | Path, variables: Mapping[str, str] = {}) -> str:
    """The program's output. Of the caller's environment it sees nothing that could sway it."""
    if not shutil.which(program, path=SEARCH_PATH):
        raise CheckError(
            f"{program} is not installed. promtool comes with Debian's prometheus package, "
            "and the others with the `lint` extra."
        )
    done = subprocess.run(
        [program, *arguments],
        cwd=ROOT,
        env={"PATH": SEARCH_PATH, **variables},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise CheckError(done.stdout + done.stderr)
    return done.stdout


def compose_config(env_file: str = os.devnull) -> str:
    """The Compose project as JSON, with every profile, as it is with `env_file` for .env."""
    arguments = ["--env-file", env_file, "--profile", "*", "config", "--format", "json"]
    # `config` needs no engine, and this makes sure that it finds none.
    return run("docker-compose", *arguments, variables={"DOCKER_HOST": f"unix://{os.devnull}"})
