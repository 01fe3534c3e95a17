"""Memory of every process over 100,000 slots, with the collector's clock run fast."""

import argparse
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from benchmarks.tables import print_table
from slicewise.collector.service import serve
from slicewise.demo.setup import SITE
from slicewise.drivers.amarisoft.meter import AmarisoftMeter
from slicewise.runtime.service import run_service
from tests.support.emulator import scenario_of, slice_of
from tests.support.redis import RedisServer
from tests.support.services import forked
from tests.support.system import System

FAST_SLOT_S = 0.012  # an eNB serves one request in 10 ms
READINGS = 5


def run_fast_collector(config):
    """Only the clock is fast: the meter keeps its usual patience."""
    site = config.sites[SITE]
    sites = {SITE: site.model_copy(update={"slot_s": FAST_SLOT_S})}
    fast = config.model_copy(update={"sites": sites, "log_level": "error"})
    run_service("collector", fast, partial(serve, fast, lambda _: AmarisoftMeter(site)))


def readings(system, processes, slots):
    for reading in range(1, READINGS + 1):
        while system.slot() < slots * reading // READINGS:
            time.sleep(1)
        sizes = [psutil.Process(each.pid).memory_info().rss for each in processes]
        sizes.append(system.redis.client.info("memory")["used_memory"])
        counts = (
            system.slot(),
            system.checkpoint("cell1").slots_learned,
            int(system.metric("nsm", "slicewise_decisions_total")),
        )
        yield *(f"{count:,}" for count in counts), *(f"{size / 1e6:.1f} MB" for size in sizes)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=100_000)
    slots = parser.parse_args().slots
    with (
        TemporaryDirectory() as folder,
        RedisServer(Path(folder) / "redis") as redis,
        System(Path(folder), redis, scenario=scenario_of(slice_of({"count": 2}))) as system,
    ):
        system.start("emulator", "nsm", "bde")
        with forked(run_fast_collector, system.config) as collector:
            processes = {"collector": collector, **system.processes}
            header = ["Slots", "Learned", "Decided", *processes, "Redis data"]
            print_table("Resident memory", header, readings(system, processes.values(), slots))


if __name__ == "__main__":
    main()
