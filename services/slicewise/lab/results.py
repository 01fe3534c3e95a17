"""The runs of one `simulate` or `compare`, and the figures that sum them up."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slicewise.lab.trajectory import BEST_CONSTANT, CLAIRVOYANT, Trajectory
from slicewise.scenario.model import Scenario
from slicewise.sla import Outcome

JSON_VERSION = 1


@dataclass(frozen=True)
class UserCount:
    """The slots that began with one number of users, and their means."""

    users: int
    slots: int
    mean_prbs: float | None
    sla_attainment: float | None
    mean_queue_bytes: float | None
    mean_cost: float | None


@dataclass(frozen=True)
class Score:
    """How one allocator did on one slice."""

    reference: bool
    mean_prbs: float
    prbs_over_clairvoyant: float | None
    sla_attainment: float | None
    keeps_sla: bool
    met: int
    estimator_misses: int
    refusal_misses: int
    unmeasured: int
    cost: float
    resizes_per_s: float
    by_users: list[UserCount]


@dataclass(frozen=True)
class Results:
    name: str
    scenario: Scenario
    seed: int
    trajectories: Sequence[Trajectory]

    def of_slice(self, name: str) -> list[Trajectory]:
        return [each for each in self.trajectories if each.slice_name == name]

    @cached_property
    def scores(self) -> dict[str, dict[str, Score]]:
        """By slice, and then by allocator."""
        return {name: _scores(self.of_slice(name)) for name in self.scenario.slices}

    @property
    def headline(self) -> str:
        scenario = self.scenario
        ticks = f" with ticks of {1000 * scenario.tick_s:g} ms" if scenario.tick_s else ""
        return (
            f"{scenario.slots:,} slots of {scenario.slot_s:g} s{ticks}, "
            f"a budget of {scenario.budget_prbs} PRBs, seed {self.seed}"
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "version": JSON_VERSION,
            "scenario": self.name,
            "seed": self.seed,
            **self.scenario.model_dump(include={"slots", "slot_s", "tick_s", "budget_prbs"}),
            "slices": {
                name: {
                    "sla": asdict(spec.sla),
                    "allocators": {key: asdict(score) for key, score in self.scores[name].items()},
                }
                for name, spec in self.scenario.slices.items()
            },
        }


def _scores(runs: Sequence[Trajectory]) -> dict[str, Score]:
    least_prbs = next((run.mean_prbs for run in runs if run.allocator == CLAIRVOYANT), None)
    return {
        run.allocator: Score(
            reference=run.allocator in (BEST_CONSTANT, CLAIRVOYANT),
            mean_prbs=run.mean_prbs,
            prbs_over_clairvoyant=run.mean_prbs / least_prbs if least_prbs else None,
            sla_attainment=run.attainment,
            keeps_sla=run.keeps_sla,
            met=run.outcomes[Outcome.MET],
            estimator_misses=run.outcomes[Outcome.ESTIMATOR_MISS],
            refusal_misses=run.outcomes[Outcome.REFUSAL_MISS],
            unmeasured=run.outcomes[Outcome.UNMEASURED],
            cost=float(np.nansum(run.series("cost"))),
            resizes_per_s=run.resizes_per_s,
            by_users=_by_users(run),
        )
        for run in runs
    }


def _by_users(run: Trajectory) -> list[UserCount]:
    users = run.series("users")
    series = (run.prbs, run.met, run.series("queue_bytes"), run.series("cost"))
    return [
        UserCount(int(count), int(slots), *(_mean(values[users == count]) for values in series))
        for count, slots in zip(*np.unique(users, return_counts=True), strict=True)
    ]


def _mean(values: NDArray[np.float64]) -> float | None:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else None
