"""Runs the real command line in a process of its own."""

import subprocess
import sys

SLICEWISE = [sys.executable, "-m", "slicewise"]


def slicewise(*arguments, **options):
    return subprocess.run(
        [*SLICEWISE, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
