"""Many slices with 1 s slots: the deadlines missed, and what each process costs."""

import argparse
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import httpx
import psutil
import yaml

from benchmarks.meters import largest_mb, stolen_share
from benchmarks.synthetic_site import SLICES_PER_SITE, run_base_stations, run_collector
from benchmarks.tables import print_table
from slicewise.config.loading import load_config
from slicewise.runtime.ports import free_port
from tests.support.redis import RedisServer
from tests.support.services import Services, forked

WORKERS = ("bde 1", "bde 2")
SETTLING_S = 20
SCRAPE_EVERY_S = 15
# Slices, and for how many seconds.
RUNS = ((200, 30), (600, 300), (800, 300), (1000, 300))
COUNTERS = (
    "slicewise_decisions_total",
    "slicewise_missed_deadlines_total",
    "slicewise_decision_latency_seconds_sum",
)


def write_config(folder, slices, redis_url, enb_port, tick_s=None):
    site = {"tick_s": tick_s, "testbed": {"enb": {"url": f"ws://127.0.0.1:{enb_port}"}}}
    document = {
        "redis_url": redis_url,
        "api_token": "benchmark",
        "nsm_port": free_port(),
        "log_level": "error",
        "state_dir": str(folder),
        "sites": {f"site{n}": site for n in range(slices // SLICES_PER_SITE)},
        "slices": {
            f"slice{n}": {
                "site": f"site{n // SLICES_PER_SITE}",
                "cell_id": n % SLICES_PER_SITE,
                "sla": {"delay_ms": 50},
            }
            for n in range(slices)
        },
    }
    (folder / "slicewise.yaml").write_text(yaml.safe_dump(document))
    return folder / "slicewise.yaml"


def watch(services, pids, seconds):
    """How much the NSM's counters and each part's CPU time grow, while it is scraped as usual."""

    def read():
        cpu_s = [sum(sum(psutil.Process(p).cpu_times()[:2]) for p in part) for part in pids]
        return [time.monotonic(), *services.metrics("nsm", COUNTERS), *cpu_s]

    before = read()
    for _ in range(seconds // SCRAPE_EVERY_S):
        time.sleep(SCRAPE_EVERY_S)
        services.get("nsm", "/metrics")
    return [last - first for first, last in zip(before, read(), strict=True)]


@contextmanager
def running_sites(slices, tick_s=None):
    """Yields the services, and the pids of the NSM, the workers, the collector and Redis."""
    with ExitStack() as stack:
        folder, enb_port = Path(stack.enter_context(TemporaryDirectory())), free_port()
        redis = stack.enter_context(RedisServer(folder / "redis"))
        config_file = write_config(folder, slices, redis.url, enb_port, tick_s)
        config = load_config(config_file, {})
        stack.enter_context(forked(run_base_stations, enb_port))
        services = stack.enter_context(Services(config_file, config))
        services.start("nsm", *WORKERS)
        collector = stack.enter_context(forked(run_collector, config))
        time.sleep(SETTLING_S)
        nsm, *workers = (services.processes[name].pid for name in ("nsm", *WORKERS))
        yield services, [[nsm], workers, [collector.pid], [redis.process.pid]]


def measure(slices, seconds):
    with running_sites(slices) as (services, pids):
        cpu_before = psutil.cpu_times()
        try:
            took_s, decisions, missed, latency_s, *cpu_s = watch(services, pids, seconds)
        except httpx.TransportError:
            return slices, seconds, "the NSM did not answer a scrape", *[""] * 8
        stolen = stolen_share(cpu_before, psutil.cpu_times())
        worker_mb = largest_mb(pids[1])
    return (
        slices,
        f"{took_s:.0f}",
        f"{decisions:,.0f} of {took_s * len(services.config.sites):,.0f}",
        f"{missed:,.0f}",
        f"{latency_s / max(decisions, 1) * 1000:.1f} ms",
        *(f"{each / took_s:.0%}" for each in cpu_s),
        f"{stolen:.0%}",
        f"{worker_mb:.0f} MB",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", nargs=2, type=int, action="append", metavar=("SLICES", "SECONDS"))
    runs = parser.parse_args().run or RUNS
    header = ["Slices", "Seconds", "Slots decided", "Deadlines missed", "Mean latency"]
    header += ["NSM", "Workers", "Collector", "Redis", "Stolen", "A worker's memory"]
    print_table("Deadlines, and shares of a core", header, (measure(*run) for run in runs))


if __name__ == "__main__":
    main()
