"""What work costs in CPU time, and processes in memory."""

import time
from collections.abc import Callable, Iterable

import psutil


def cpu_seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def largest_mb(pids: Iterable[int]) -> float:
    """The resident memory of the largest of these processes."""
    return max(psutil.Process(pid).memory_info().rss for pid in pids) / 1e6
