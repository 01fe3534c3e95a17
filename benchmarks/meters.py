"""What work costs in CPU time, and processes in memory."""

import time
from collections.abc import Callable, Iterable

import psutil

_BUSY = ("user", "nice", "system", "irq", "softirq", "steal")


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def largest_mb(pids: Iterable[int]) -> float:
    """The resident memory of the largest of these processes."""
    return max(psutil.Process(pid).memory_info().rss for pid in pids) / 1e6


def stolen_share(before, after):
    """Of the CPU time that this machine wanted, the share that its hypervisor withheld."""
    spent = {kind: getattr(after, kind) - getattr(before, kind) for kind in _BUSY}
    return spent["steal"] / sum(spent.values())
