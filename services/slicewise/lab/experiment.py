"""The runs that make up a simulation or a comparison, all checked before the first is played."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from slicewise.errors import InputError
from slicewise.estimators.catalog import DEFAULT_ESTIMATOR, DEFAULT_WITH_TICKS
from slicewise.lab.loop import Progress, new_estimator, simulate, with_estimator
from slicewise.lab.references import best_constant, clairvoyant
from slicewise.lab.trajectory import BEST_CONSTANT, CLAIRVOYANT, Trajectory
from slicewise.scenario.model import Scenario

_PAPER_ESTIMATORS = ("value-iteration", "v-ucb1", "monte-carlo", "no-adaptation")


@dataclass(frozen=True)
class Run:
    label: str
    play: Callable[[Progress], Iterable[Trajectory]]


def usual_rivals(scenario: Scenario) -> list[str]:
    """The default estimators, those of the paper, and any other that every slice names."""
    named = [{spec.estimator, *spec.compare_settings} for spec in scenario.slices.values()]
    defaults = [DEFAULT_WITH_TICKS, DEFAULT_ESTIMATOR] if scenario.tick_s else [DEFAULT_ESTIMATOR]
    return [*defaults, *_PAPER_ESTIMATORS, *sorted(set.intersection(*named))]


def estimator_runs(
    scenario: Scenario, estimators: Sequence[str], seed: int, hide_offered: bool
) -> list[Run]:
    """A run with each estimator on all slices. With none, one run with each slice's own."""
    variants = {name: with_estimator(scenario, name) for name in estimators}
    own = ", ".join(dict.fromkeys(spec.estimator for spec in scenario.slices.values()))

    def play(variant: Scenario, progress: Progress) -> Iterable[Trajectory]:
        return simulate(variant, seed, hide_offered=hide_offered, progress=progress).values()

    runs = []
    for label, variant in (variants or {own: scenario}).items():
        _check_estimators(variant, seed)
        runs.append(Run(label, partial(play, variant)))
    return runs


def reference_runs(scenario: Scenario, seed: int) -> list[Run]:
    def play(label: str, name: str, progress: Progress) -> Iterable[Trajectory]:
        reference = clairvoyant if label == CLAIRVOYANT else best_constant
        return [reference(scenario, name, seed, progress)]

    return [
        Run(f"{label} for {name}", partial(play, label, name))
        for name in scenario.slices
        for label in (BEST_CONSTANT, CLAIRVOYANT)
    ]


def _check_estimators(scenario: Scenario, seed: int) -> None:
    for name in scenario.slices:
        try:
            new_estimator(scenario, name, seed)
        except InputError as error:
            raise InputError(f"slices.{name}: {error}") from None
