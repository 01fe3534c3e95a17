"""The closed loop in one process: emulated cells, and the live system's estimators and multiplexer.

The same scenario and seed give the same traffic and channels, whoever allocates the PRBs.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from slicewise.emulator.cell import Cell, SlotOutcome
from slicewise.estimators.base import Estimator
from slicewise.estimators.cost import slot_cost
from slicewise.estimators.records import Feedback, Observation
from slicewise.lab.seeds import slice_seeds
from slicewise.lab.trajectory import Step, Trajectory
from slicewise.multiplexing.multiplexer import Claim, Multiplexer
from slicewise.scenario.model import Scenario

Progress = Callable[[int], None]  # hears how many slots have been played


class SharingPolicy(Protocol):
    """The shape of `Multiplexer`, which a rival policy takes too."""

    def decide(self, claims: Sequence[Claim]) -> Mapping[str, int]: ...

    def settle(self, name: str, met: bool | None, *, refused: bool) -> None: ...


def ignore_progress(slots: int) -> None:
    pass


class Recorder:
    """One slice of a scenario, and the steps played on it so far."""

    def __init__(self, scenario: Scenario, name: str, seed: int) -> None:
        self.name = name
        self.spec = scenario.slices[name]
        self.sizes = self.spec.sizes(scenario.budget_prbs)
        self.slot_s = scenario.slot_s
        self.cell = Cell(self.spec, slice_seeds(scenario, seed)[name])
        self.steps: list[Step] = []

    def record(
        self, seen: Observation, demand_prbs: int, granted_prbs: int, outcome: SlotOutcome
    ) -> bool | None:
        """Note a slot, and tell whether it met the bound."""
        slot, met = len(self.steps), self.spec.sla.is_met(outcome.delay_ms)
        cost = slot_cost(granted_prbs, met is False, self.sizes)
        state = (seen.users, seen.mcs, seen.queue_bytes, seen.offered_bps)
        prbs = (demand_prbs, granted_prbs, outcome.used_prbs)
        self.steps.append(Step(slot, slot * self.slot_s, *state, *prbs, outcome.delay_ms, cost))
        return met

    def trajectory(self, allocator: str) -> Trajectory:
        spec = self.spec
        return Trajectory(self.name, allocator, spec.sla, spec.direction, self.slot_s, self.steps)


def simulate(
    scenario: Scenario,
    seed: int,
    *,
    estimators: Mapping[str, Estimator] | None = None,
    multiplexer: SharingPolicy | None = None,
    hide_offered: bool = False,
    progress: Progress = ignore_progress,
) -> dict[str, Trajectory]:
    """Play a scenario, and return each slice's trajectory.

    A slice that is not in `estimators` gets the one that the scenario names. `hide_offered` keeps
    `offered_bps` from them all. The slices of each direction share a budget of their own.
    """
    given = estimators or {}
    slices = [
        _ControlledSlice(
            Recorder(scenario, name, seed),
            given.get(name) or new_estimator(scenario, name, seed),
            hide_offered,
        )
        for name in scenario.slices
    ]
    bands: dict[str, list[_ControlledSlice]] = {}
    for each in slices:
        bands.setdefault(each.recorder.spec.direction, []).append(each)
    for band in bands.values():
        policy = multiplexer or Multiplexer(scenario.budget_prbs)
        for slot in range(scenario.slots):
            grants = policy.decide([each.claim() for each in band])
            for each in band:
                each.play(grants[each.recorder.name], policy)
            progress(slot + 1)
    return {each.recorder.name: each.recorder.trajectory(each.estimator.name) for each in slices}


def new_estimator(scenario: Scenario, name: str, seed: int) -> Estimator:
    """The estimator that the scenario names for a slice, with nothing learned."""
    return scenario.slices[name].new_estimator(
        scenario.slot_s, scenario.budget_prbs, seed=slice_seeds(scenario, seed)[name]
    )


def with_estimator(scenario: Scenario, estimator: str) -> Scenario:
    """The scenario with this estimator on every slice, under its `compare_settings` if any."""
    slices = {}
    for name, spec in scenario.slices.items():
        own_settings = spec.settings if spec.estimator == estimator else {}
        settings = spec.compare_settings.get(estimator, own_settings)
        slices[name] = spec.model_copy(update={"estimator": estimator, "settings": settings})
    return scenario.model_copy(update={"slices": slices})


class _ControlledSlice:
    """A slice's two halves of a slot: before the multiplexer decides, and after."""

    def __init__(self, recorder: Recorder, estimator: Estimator, hide_offered: bool) -> None:
        self.recorder = recorder
        self.estimator = estimator
        self._hide_offered = hide_offered

    def claim(self) -> Claim:
        seen, spec = self.recorder.cell.observe(), self.recorder.spec
        if self._hide_offered:
            seen = Observation(seen.users, seen.mcs, seen.queue_bytes)
        self._seen = seen
        self._demand_prbs = self.estimator.demand(seen)
        return Claim(
            name=self.recorder.name,
            demand_prbs=self._demand_prbs,
            sizes=self.recorder.sizes,
            target=spec.sla.target,
            reserved_prbs=spec.reserved_prbs,
            priority=spec.priority,
            feasible=self.estimator.reason.feasible,
        )

    def play(self, granted_prbs: int, policy: SharingPolicy) -> None:
        recorder = self.recorder
        outcome = recorder.cell.play(granted_prbs, recorder.slot_s)
        self.estimator.learn(Feedback(granted_prbs, outcome.delay_ms))
        met = recorder.record(self._seen, self._demand_prbs, granted_prbs, outcome)
        policy.settle(recorder.name, met, refused=granted_prbs < self._demand_prbs)
