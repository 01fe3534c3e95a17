"""From the return of a missing part to the start of the first whole slot, with 1 s slots."""

import random
import time
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.tables import print_table
from tests.support.system import PING_INTERVAL, running_system

ROUNDS = 5
OUTAGE_S = 3  # longer than a lease


def kill(name, system):
    system.kill(name)
    system.start(name)


def restart_redis(system, empty=False):
    system.redis.kill()
    time.sleep(OUTAGE_S)
    system.redis.start(empty)


def hold(fault, system):
    with system.fault(fault):
        time.sleep(OUTAGE_S)


FAULTS = {
    "a worker is killed": partial(kill, "bde cell1"),
    "the collector is killed": partial(kill, "collector"),
    "the NSM is killed": partial(kill, "nsm"),
    "Redis restarts": restart_redis,
    "Redis comes back empty": partial(restart_redis, empty=True),
    "the eNB restarts": lambda system: system.emulator(restart_enb=True),
    "the eNB hangs": partial(hold, "hang"),
    "SSH is down": partial(hold, "ssh_down"),
}


def rows(system):
    dice = random.Random(1)
    for label, fail in FAULTS.items():
        times_s = []
        for _ in range(ROUNDS):
            time.sleep(dice.random())
            fail(system)
            times_s.append(system.wait_for_recovery(within_s=60))
        yield label, f"{median(times_s):.1f} s", f"{max(times_s):.1f} s"


def main():
    with (
        TemporaryDirectory() as folder,
        running_system(Path(folder), **{PING_INTERVAL: ""}) as system,
    ):
        print_table("Until a whole slot begins", ["Fault", "Median", "Worst"], rows(system))


if __name__ == "__main__":
    main()
