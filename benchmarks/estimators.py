"""The estimators on seeds that tuning never saw: `python -m benchmarks.estimators [PART...]`.

The parts are paper, paper-1, emulator and second-cell. Together they take a quarter of an hour.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np

from benchmarks.second_cell import SecondCell, Setup
from benchmarks.second_cell_setups import SETUPS
from benchmarks.tables import print_table, run_parts
from slicewise import Feedback, Sla, make_estimator
from slicewise.lab.loop import simulate
from slicewise.lab.references import clairvoyant
from slicewise.lab.sources import with_sla
from slicewise.lab.trajectory import Trajectory
from slicewise.scenario.loading import load_scenario
from slicewise.scenario.model import Scenario

SEEDS = range(100, 110)  # tuning keeps to 0 to 99
PAPER_SCENARIOS = ("paper-1", "paper-2", "paper-3")
PAPER_ESTIMATORS = ("value-iteration", "v-ucb1", "no-adaptation", "monte-carlo")
PAPER_QUEUE_BOUNDS = [19, 39, 60, 63]  # paper-1 lowers the 60, and says why
SCENARIOS = (*PAPER_SCENARIOS, "bursty-video", "fast-channel", "rate-doubling")


class Run(NamedTuple):
    mean_prbs: float
    met: np.ndarray  # 1, 0 or NaN for each slot


class Contest(NamedTuple):
    """One seed of one scenario: `headroom` with and without `offered_bps`, and the clairvoyant."""

    sla: Sla
    told: Run
    blind: Run
    clairvoyant: Run


def only_run(scenario: Scenario, seed: int, hide_offered: bool = False) -> Trajectory:
    (trajectory,) = simulate(scenario, seed, hide_offered=hide_offered).values()
    return trajectory


def with_queue_bounds(scenario: Scenario, bounds: list[int]) -> Scenario:
    slices = {
        name: spec.model_copy(update={"settings": {**spec.settings, "queue_bounds": bounds}})
        for name, spec in scenario.slices.items()
    }
    return scenario.model_copy(update={"slices": slices})


def paper_figures(scenario: Scenario) -> Sequence[str]:
    runs = [only_run(scenario, seed) for seed in SEEDS]
    prbs = [run.mean_prbs for run in runs]
    late = np.array([run.series("granted_prbs")[scenario.slots // 2 :] for run in runs])
    shares = {size: np.mean(late == size) for size in np.unique(late)}
    return (
        f"{mean(prbs):.1f} ({min(prbs):.1f} to {max(prbs):.1f})",
        f"{np.mean([run.attainment for run in runs]):.1%}",
        f"{np.mean([run.series('cost') for run in runs]):.0f}",
        ", ".join(f"{size:g}: {share:.0%}" for size, share in shares.items() if share >= 0.01),
    )


def paper_rows() -> Iterable[Sequence[object]]:
    for name, estimator in product(PAPER_SCENARIOS, PAPER_ESTIMATORS):
        yield name, estimator, *paper_figures(load_scenario(name).with_estimator(estimator))


def first_scenario_rows() -> Iterable[Sequence[object]]:
    """With the paper's own classes, under the bound in its text and that in its authors' code."""
    for bound_ms, estimator in product((50, 200), ("value-iteration", "v-ucb1")):
        scenario = with_sla(load_scenario("paper-1"), delay_ms=bound_ms).with_estimator(estimator)
        figures = paper_figures(with_queue_bounds(scenario, PAPER_QUEUE_BOUNDS))
        yield f"paper-1, own classes, {bound_ms} ms", estimator, *figures


def emulator_contest(name: str, seed: int) -> Contest:
    scenario = load_scenario(name).with_estimator("headroom")
    ((slice_name, spec),) = scenario.slices.items()
    runs = (
        only_run(scenario, seed),
        only_run(scenario, seed, hide_offered=True),
        clairvoyant(scenario, slice_name, seed),
    )
    return Contest(spec.sla, *(Run(run.mean_prbs, run.met) for run in runs))


def second_cell_run(setup: Setup, seed: int, *, foresee: bool = False, blind: bool = False) -> Run:
    cell = SecondCell(setup, seed)
    estimator = make_estimator("headroom", setup.sla, slot_s=setup.slot_s, prbs=setup.sizes)
    grants, met = [], []
    for _ in range(setup.slots):
        seen = replace(cell.observe(), offered_bps=None) if blind else cell.observe()
        prbs = cell.least_size() if foresee else estimator.demand(seen)
        delay_ms = cell.step(prbs)
        estimator.learn(Feedback(prbs, delay_ms))
        grants.append(prbs)
        met.append(setup.sla.is_met(delay_ms))
    return Run(mean(grants), np.array(met, dtype=np.float64))


def second_cell_contest(name: str, seed: int) -> Contest:
    run = partial(second_cell_run, SETUPS[name], seed)
    return Contest(SETUPS[name].sla, run(), run(blind=True), run(foresee=True))


def contest_rows(
    names: Iterable[str], play: Callable[[str, int], Contest]
) -> Iterable[Sequence[object]]:
    told_ratios, blind_ratios = [], []
    for name in names:
        contests = [play(name, seed) for seed in SEEDS]
        target = contests[0].sla.target
        told = geometric_mean(c.told.mean_prbs / c.clairvoyant.mean_prbs for c in contests)
        blind = geometric_mean(c.blind.mean_prbs / c.clairvoyant.mean_prbs for c in contests)
        told_ratios.append(told)
        blind_ratios.append(blind)
        runs = [run for contest in contests for run in (contest.told, contest.blind)]
        shares = [np.nanmean(run.met) for run in runs]
        yield (
            name,
            f"{told:.3f}",
            f"{blind:.3f}",
            f"{target:.0%}",
            f"{sum(share >= target for share in shares)} of {len(runs)}",
            f"{min(shares):.1%}",
            f"{min(np.nanmean(run.met[:100]) for run in runs):.0%}",
            f"{min(np.nanmean(contest.clairvoyant.met) for contest in contests):.1%}",
        )
    overall = (f"**{geometric_mean(ratios):.3f}**" for ratios in (told_ratios, blind_ratios))
    yield "**Geometric mean**", *overall, *[""] * 5


def print_contests(title: str, names: Iterable[str], play: Callable[[str, int], Contest]) -> None:
    header = [
        "Scenario",
        "PRBs × clairvoyant",
        "Without `offered_bps`",
        "Target",
        "Runs that keep it",
        "Worst run",
        "Worst first 100 slots",
        "Clairvoyant's worst run",
    ]
    print_table(title, header, contest_rows(names, play))


def print_paper(rows: Callable[[], Iterable[Sequence[object]]]) -> None:
    header = ["Scenario", "Estimator", "Mean PRBs (range over seeds)", "Slots met"]
    late = ["Mean cost", "Sizes in the second half"]
    print_table("The paper's estimators on the paper's scenarios", header + late, rows())


PARTS: dict[str, Callable[[], None]] = {
    "paper": partial(print_paper, paper_rows),
    "paper-1": partial(print_paper, first_scenario_rows),
    "emulator": partial(print_contests, "`headroom` on the emulator", SCENARIOS, emulator_contest),
    "second-cell": partial(
        print_contests, "`headroom` on the second cell model", SETUPS, second_cell_contest
    ),
}


if __name__ == "__main__":
    run_parts(PARTS)
