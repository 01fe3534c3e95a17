"""The whole `slicewise provision` command: `python -m benchmarks.provision [time] [memory]`."""

import os
import subprocess
import sys
from itertools import count, islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.tables import print_table, run_parts
from slicewise.files.text import MIB

LARGE_BYTES = 60 * MIB
BATCH_SLOTS = 1000


def usage_of(batches, target=0.95):
    """With its start, its reading and its compiling."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / "demands.csv"
        with path.open("w", newline="") as file:
            file.writelines(batches)
        command = [sys.executable, "-m", "slicewise", "provision", path, f"--target={target}"]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit("provision failed.")
    return usage


def demands(slices, most_prbs, has_slots=False, is_long=False):
    """The header, and then the text of a batch of slots at a time, for ever."""
    names, rng = [f"slice{index}" for index in range(slices)], np.random.default_rng(1)
    yield "slot,slice,prbs\n" if is_long else ",".join(["slot"] * has_slots + names) + "\n"
    for first in count(0, BATCH_SLOTS):
        rows = enumerate(rng.integers(0, most_prbs + 1, (BATCH_SLOTS, slices)).tolist(), first)
        if is_long:
            cells = ((slot, *pair) for slot, row in rows for pair in zip(names, row, strict=True))
        else:
            cells = ([slot] * has_slots + row for slot, row in rows)
        yield "".join(",".join(map(str, row)) + "\n" for row in cells)


def time_row(slots, most_prbs, target):
    usage = usage_of(islice(demands(10, most_prbs), 1 + slots // BATCH_SLOTS), target)
    return f"{slots:,}", f"0 to {most_prbs:,}", target, f"{usage.ru_utime + usage.ru_stime:.1f}"


def memory_row(label, batches):
    def until_large(size=0):
        while size < LARGE_BYTES:
            size += len(text := next(batches))
            yield text

    return label, f"{usage_of(until_large()).ru_maxrss * 1024 / 1e6:.0f} MB"


def print_time():
    cases = [(10_000, 40, 0.95), (100_000, 40, 0.95), (1_000_000, 40, 0.95), (100_000, 5000, 0.5)]
    header = ["Slots", "Demands (PRBs)", "Target", "CPU time (s)"]
    print_table("On 10 slices", header, (time_row(*case) for case in cases))


def print_memory():
    files = {
        "3 slices and a column of slots": demands(3, 40, has_slots=True),
        "64 slices of one digit": demands(64, 9),
        "a row for each of 3 slices and each slot": demands(3, 40, is_long=True),
    }
    print_table("On 60 MiB", ["File", "Peak memory"], map(memory_row, files, files.values()))


if __name__ == "__main__":
    run_parts({"time": print_time, "memory": print_memory})
