"""From a report's publication to its config_set, in the demo's system of three slices."""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

from benchmarks.tables import print_table
from slicewise.bus import keys
from slicewise.bus.messages import Report
from slicewise.scenario.loading import load_scenario
from tests.support.system import running_system

WARM_UP_SLOTS = 5


def bare_exchanges_ms(system, slots):
    """A Redis round trip and an HTTP call, once in the middle of each slot."""
    samples = []
    system.let_slots_pass(WARM_UP_SLOTS)
    began = time.monotonic()
    for slot in range(slots):
        time.sleep(max(0, began + (slot + 0.5) * system.plan.site.slot_s - time.monotonic()))
        started = time.perf_counter()
        system.redis.client.ping()
        system.http.get("/ric/v1/health/alive")
        samples.append((time.perf_counter() - started) * 1000)
    return samples


def loop_latencies_ms(system, slots):
    """Up to the emulator's receipt of the request, which is a little after it was sent."""
    reports = system.messages(Report, keys.reports(next(iter(system.config.slices))))
    published = np.array([report.time for report in reports[-slots - 1 : -1]])
    received = np.array([change["received_at"] for change in system.emulator()["journal"]])
    return (received[np.searchsorted(received, published)] - published) * 1000


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--slots", type=int, default=200, help="up to 900")
    slots = parser.parse_args().slots
    with (
        TemporaryDirectory() as folder,
        running_system(Path(folder), scenario=load_scenario("demo")) as system,
    ):
        rows = {"a bare Redis round trip and HTTP call": bare_exchanges_ms(system, slots)}
        rows["report to `config_set`"] = loop_latencies_ms(system, slots)
        memory_mb = {
            name: psutil.Process(process.pid).memory_info().rss / 1e6
            for name, process in system.processes.items()
        }
    quantiles = (
        (name, *(f"{ms:.1f} ms" for ms in np.percentile(samples, [50, 99])))
        for name, samples in reversed(rows.items())
    )
    print_table("Latency", [f"Over {slots} slots", "Median", "p99"], quantiles)
    sizes = ((name, f"{mb:.0f} MB") for name, mb in memory_mb.items())
    print_table("Resident memory", ["Process", "At the end"], sizes)


if __name__ == "__main__":
    main()
