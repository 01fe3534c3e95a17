"""`reflex` on recorded traffic: `python -m benchmarks.recorded [PART...]`.

The parts are second-cell, emulator, released, sharing and phones. They use both cores.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from multiprocessing import Pool
from statistics import geometric_mean, mean
from typing import NamedTuple

import numpy as np

from benchmarks.captures import HELD_OUT, MIXES, TUNING, Mix, five_slices, one_slice
from benchmarks.estimators import SCENARIOS
from benchmarks.second_cell import TICK_MS, SecondCell, Setup
from benchmarks.tables import print_table, run_parts
from slicewise import Feedback, make_estimator
from slicewise.emulator.phones import made_up_flow
from slicewise.lab.loop import simulate
from slicewise.lab.references import best_constant, clairvoyant
from slicewise.lab.sources import with_ticks
from slicewise.lab.trajectory import Trajectory
from slicewise.scenario.captures.flows import Flow, read_flow
from slicewise.scenario.loading import load_scenario
from slicewise.scenario.model import BAND_PRBS, PhoneTraffic, Scenario

SEEDS = range(100, 105)  # tuning keeps to 0 to 99
FEWER_SEEDS = SEEDS[:3]  # for the runs that take longest
PAPER_SIZES = [10, 20, 40, 60, 90]
RATIONED = {"max_resizes_per_s": 2}
BUDGETS = range(20, BAND_PRBS + 1, 4)


class Run(NamedTuple):
    mean_prbs: float
    attainment: float
    resizes_per_s: float = 0.0

    @classmethod
    def of(cls, run: Trajectory) -> "Run":
        return cls(run.mean_prbs, run.attainment, run.resizes_per_s)


Contest = dict[str, Run]  # one seed of one scenario, by allocator


def play_all(play: Callable[[str, int], Contest], names: Iterable[str], seeds: Sequence[int]):
    with Pool(2) as pool:
        contests = iter(pool.starmap(play, product(names, seeds), chunksize=1))
    return {name: [next(contests) for _ in seeds] for name in names}


def print_contests(
    title: str, contests: dict[str, list[Contest]], base: str = "clairvoyant"
) -> None:
    """Every SLA here has a target of 95%."""
    every = [contest for each in contests.values() for contest in each]
    allocators = list(every[0])

    def cell(of: list[Contest], allocator: str) -> str:
        broken = sum(contest[allocator].attainment < 0.95 for contest in of)
        prbs = mean(contest[allocator].mean_prbs for contest in of)
        return f"{prbs:.1f}" + (f" (breaks {broken})" if broken else "")

    def row(
        label: str, sum_up: Callable[[list[float]], str], figure: Callable[[Contest, str], float]
    ):
        return label, *(sum_up([figure(each, name) for each in every]) for name in allocators)

    rows = [(name, *(cell(of, each) for each in allocators)) for name, of in contests.items()]
    rows += [
        row(
            f"**× {base}**",
            lambda r: f"**{geometric_mean(r):.2f}**",
            lambda c, n: c[n][0] / c[base][0],
        ),
        row("Worst run's slots met", lambda r: f"{min(r):.1%}", lambda c, n: c[n].attainment),
        row("Resizes a second", lambda r: f"{mean(r):.1f}", lambda c, n: c[n].resizes_per_s),
    ]
    print_table(title, ["Mean PRBs", *allocators], rows)
    for rival in ("best constant", "`headroom`"):
        if rival in allocators:
            wins = sum(each["`reflex`"].mean_prbs < each[rival].mean_prbs for each in every)
            print(f"`reflex` takes fewer PRBs than {rival} in {wins} of {len(every)} runs.")


def second_cell_run(setup: Setup, seed: int, allocator: str | int) -> Run:
    """The allocator is an estimator, the clairvoyant, or a constant size."""
    cell, slots = SecondCell(setup, seed), []
    name = allocator if allocator in ("reflex", "headroom") else "fixed"
    sizes = [allocator] if isinstance(allocator, int) else setup.sizes
    timing = {"slot_s": setup.slot_s, "tick_s": TICK_MS / 1000}
    estimator = make_estimator(name, setup.sla, prbs=sizes, **timing)
    for _ in range(setup.slots):
        prbs = cell.least_size() if allocator == "clairvoyant" else estimator.demand(cell.observe())
        if estimator.reacts:
            prbs, resizes, delay_ms = cell.step_with_ticks(prbs, estimator.react)
        else:
            resizes, delay_ms = 0, cell.step(prbs)
        estimator.learn(Feedback(prbs, delay_ms))
        slots.append((prbs, setup.sla.is_met(delay_ms), resizes / setup.slot_s))
    return Run(*np.nanmean(np.array(slots, np.float64), axis=0).tolist())


def flows(mix: Mix) -> tuple[Flow, ...]:
    groups = mix.traffic(HELD_OUT)
    return tuple(read_flow(traffic, "uplink") for count, traffic in groups for _ in range(count))


def second_cell_contest(name: str, seed: int) -> Contest:
    mix, each_ue = MIXES[name], flows(MIXES[name])
    setup = Setup(mix.sla, mix.slot_s, mix.slots, users=(len(each_ue),) * 2, flows=each_ue)
    setup = replace(setup, sizes=setup.sizes[1:], lag_ms=30)  # from the usual floor of 2 PRBs
    run = partial(second_cell_run, setup, seed)
    least = bisect_left(setup.sizes[:-1], True, key=lambda n: run(n).attainment >= mix.sla.target)
    return {
        "best constant": run(setup.sizes[least]),
        "`headroom`": run("headroom"),
        "clairvoyant": run("clairvoyant"),
        "`reflex`": run("reflex"),
        "lag of 90 ms": second_cell_run(replace(setup, lag_ms=90), seed, "reflex"),
        "no queue figure": second_cell_run(replace(setup, queue="absent"), seed, "reflex"),
    }


def emulated(scenario: Scenario, estimator: str, seed: int) -> Run:
    played = with_ticks(scenario, 0.1 if estimator == "reflex" else 0).with_estimator(estimator)
    (run,) = simulate(played, seed).values()
    return Run.of(run)


def emulator_contest(name: str, seed: int) -> Contest:
    scenario = one_slice(MIXES[name])
    paper = {"compare_settings": {"value-iteration": {"prbs": PAPER_SIZES}}}
    scenario = scenario.model_copy(
        update={"slices": {"phones": scenario.slices["phones"].model_copy(update=paper)}}
    )
    return {
        "best constant": Run.of(best_constant(scenario, "phones", seed)),
        "the paper's": emulated(scenario, "value-iteration", seed),
        "`headroom`": emulated(scenario, "headroom", seed),
        "clairvoyant": Run.of(clairvoyant(scenario, "phones", seed)),
        "`reflex`": emulated(scenario, "reflex", seed),
        "lag of 90 ms": emulated(scenario.model_copy(update={"lag_ms": 90}), "reflex", seed),
        "2 resizes a second": emulated(scenario.model_copy(update=RATIONED), "reflex", seed),
    }


def released_contest(name: str, seed: int) -> Contest:
    return {f"`{e}`": emulated(load_scenario(name), e, seed) for e in ("headroom", "reflex")}


def least_budget(tick_s: float | None, seed: int) -> int | None:
    def keeps_slas(prbs: int) -> bool:
        runs = simulate(five_slices(tick_s=tick_s, budget_prbs=prbs), seed)
        return all(run.keeps_sla for run in runs.values())

    index = bisect_left(BUDGETS, True, key=keeps_slas)
    return BUDGETS[index] if index < len(BUDGETS) else None


def print_sharing() -> None:
    with Pool(2) as pool:
        found = pool.starmap(least_budget, product((None, 0.1), FEWER_SEEDS), chunksize=1)
    by_slot, by_tick = found[: len(FEWER_SEEDS)], found[len(FEWER_SEEDS) :]
    rows = [
        (label, *(prbs or f"over {BAND_PRBS}" for prbs in budgets))
        for label, budgets in (("`headroom`", by_slot), ("`reflex`", by_tick))
    ]
    savings = [
        f"{'' if slot else 'over '}{1 - tick / (slot or BAND_PRBS):.0%}" if tick else "none"
        for slot, tick in zip(by_slot, by_tick, strict=True)
    ]
    header = ["Estimator", *(f"Seed {seed}" for seed in FEWER_SEEDS)]
    print_table("The least budget that keeps five SLAs", header, [*rows, ("Saving", *savings)])


def describe(each_ue: Sequence[Flow]) -> list[str]:
    rates = np.concatenate(
        [np.bincount(f.times_ms // TICK_MS, f.sizes_bytes) * 8 / TICK_MS / 1000 for f in each_ue]
    )
    figures = (rates.mean(), *np.percentile(rates, [99, 99.9]))
    return [*(f"{mbps:.2f}" for mbps in figures), f"{np.mean(rates == 0):.0%}"]


def print_phones() -> None:
    def rows() -> Iterable[Sequence[str]]:
        for app, phones in (("call", "calls"), ("streaming", "streams"), ("background", "idle")):
            mix = Mix(MIXES["streaming"].sla, **{phones: 1})
            captured = [read_flow(mix.traffic(of)[0][1], "uplink") for of in (TUNING, HELD_OUT)]
            made_up = [
                made_up_flow(PhoneTraffic(app=app), np.random.default_rng(n)) for n in range(20)
            ]
            yield app, "two captures", *describe(captured)
            yield "", "made up", *describe(made_up)

    header = ["App", "Source", "Mean Mbit/s", "p99", "p99.9", "Silent"]
    print_table("A phone's load over 100 ms", header, rows())


def print_second_cell() -> None:
    print_contests("On the second cell model", play_all(second_cell_contest, MIXES, SEEDS))


def print_emulator() -> None:
    print_contests("On the emulator", play_all(emulator_contest, MIXES, FEWER_SEEDS))


def print_released() -> None:
    contests = play_all(released_contest, SCENARIOS, FEWER_SEEDS)
    print_contests("On the scenarios of steady sources", contests, base="`headroom`")


if __name__ == "__main__":
    run_parts(
        {
            "second-cell": print_second_cell,
            "emulator": print_emulator,
            "released": print_released,
            "sharing": print_sharing,
            "phones": print_phones,
        }
    )
