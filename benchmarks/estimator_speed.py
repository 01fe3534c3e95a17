"""The CPU time that the estimators take to plan and to step."""

import json
import time
from collections.abc import Callable, Iterable, Sequence
from functools import partial

import numpy as np

from benchmarks.meters import cpu_seconds
from benchmarks.second_cell import SecondCell, Setup
from benchmarks.tables import print_table
from slicewise import Feedback, Pulse, make_estimator
from slicewise.estimators.paper.planning import plan

SEED = 100


def cpu_ms(work: Callable[[], object]) -> float:
    return 1000 * cpu_seconds(work)


def planning_row() -> Sequence[object]:
    """The paper's largest case: 5 MCS classes by 5 queue classes by 5 sizes."""
    rng = np.random.default_rng(SEED)
    problems = [(rng.dirichlet([0.1] * 25, (25, 5)), rng.random((25, 5))) for _ in range(1000)]
    spent_ms = [cpu_ms(partial(plan, moves, costs, 0.99)) for moves, costs in problems]
    return [f"{ms:.2f}" for ms in np.percentile(spent_ms, [50, 99])]


def step_rows(slots: int = 20_000, window: int = 1000) -> Iterable[Sequence[object]]:
    setup = Setup(slot_s=1, slots=slots, rate_bps=500e3)
    cell = SecondCell(setup, SEED)
    estimator = make_estimator("headroom", setup.sla, slot_s=setup.slot_s)
    spent_ms = []
    for slot in range(1, slots + 1):
        seen, start = cell.observe(), time.process_time()
        prbs = estimator.demand(seen)
        demand_ms = 1000 * (time.process_time() - start)
        feedback = Feedback(prbs, cell.step(prbs))
        spent_ms.append(demand_ms + cpu_ms(partial(estimator.learn, feedback)))
        if slot in (window, slots // 4, slots):
            store_ms = np.median(
                [cpu_ms(lambda: json.dumps(estimator.checkpoint())) for _ in range(99)]
            )
            yield (
                f"{slot:,}",
                *(f"{ms:.2f}" for ms in np.percentile(spent_ms[-window:], [50, 99])),
                f"{store_ms:.2f}",
                f"{len(json.dumps(estimator.checkpoint())):,}",
            )


def reflex_rows(slots: int = 2000) -> Iterable[Sequence[object]]:
    setup = Setup(slot_s=1, slots=slots, arrivals="bursts", lag_ms=30)
    cell = SecondCell(setup, SEED)
    estimator = make_estimator("reflex", setup.sla, slot_s=setup.slot_s, tick_s=0.1)
    spent_us = []

    def react(pulse: Pulse) -> int | None:
        start = time.perf_counter()
        prbs = estimator.react(pulse)
        spent_us.append(1e6 * (time.perf_counter() - start))
        return prbs

    for _ in range(slots):
        mean_prbs, _, delay_ms = cell.step_with_ticks(estimator.demand(cell.observe()), react)
        estimator.learn(Feedback(mean_prbs, delay_ms))
    figures = (f"{us:.0f}" for us in np.percentile(spent_us, [50, 99]))
    yield *figures, f"{len(json.dumps(estimator.checkpoint())):,}"


def main() -> None:
    percentiles = ["Median (ms)", "p99 (ms)"]
    print_table("Planning over 125 state-action pairs", percentiles, [planning_row()])
    header = ["Slots run", *percentiles, "Checkpoint as JSON (ms)", "Checkpoint (bytes)"]
    print_table("One `headroom` step, a demand and its feedback", header, step_rows())
    print_table("One `react`", ["Median (µs)", "p99 (µs)", "Checkpoint (bytes)"], reflex_rows())


if __name__ == "__main__":
    main()
