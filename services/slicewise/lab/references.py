"""Two allocators that no live system can be, against which to judge those that it can.

Each gives one slice the whole budget, on the traffic that `simulate` plays with the same seed.
Both take it that a size which suffices makes every larger one suffice.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

from slicewise.emulator.cell import Cell, SlotOutcome
from slicewise.estimators.cost import slot_cost
from slicewise.estimators.records import Observation
from slicewise.lab.loop import Progress, ignore_progress
from slicewise.lab.seeds import slice_seeds
from slicewise.lab.trajectory import BEST_CONSTANT, CLAIRVOYANT, Step, Trajectory
from slicewise.scenario.model import Scenario


class _Recorder:
    """One slice of a scenario, and the steps played on it so far."""

    def __init__(self, scenario: Scenario, name: str, seed: int) -> None:
        self.name = name
        self.spec = scenario.slices[name]
        self.sizes = self.spec.sizes(scenario.budget_prbs)
        self.slot_s = scenario.slot_s
        self.cell = Cell(self.spec, slice_seeds(scenario, seed)[name])
        self.steps: list[Step] = []

    def record(self, seen: Observation, granted_prbs: int, outcome: SlotOutcome) -> bool | None:
        """Note a slot, and tell whether it met the bound."""
        slot, met = len(self.steps), self.spec.sla.is_met(outcome.delay_ms)
        cost = slot_cost(granted_prbs, met is False, self.sizes)
        state = (seen.users, seen.mcs, seen.queue_bytes, seen.offered_bps)
        prbs = (granted_prbs, granted_prbs, outcome.used_prbs)
        self.steps.append(Step(slot, slot * self.slot_s, *state, *prbs, outcome.delay_ms, cost))
        return met

    def trajectory(self, allocator: str) -> Trajectory:
        spec = self.spec
        return Trajectory(self.name, allocator, spec.sla, spec.direction, self.slot_s, self.steps)


def best_constant(
    scenario: Scenario, name: str, seed: int, progress: Progress = ignore_progress
) -> Trajectory:
    """The run of the least constant size that keeps the SLA, or of the largest if none does."""
    spec = scenario.slices[name]
    sizes = spec.sizes(scenario.budget_prbs)

    @cache
    def run(prbs: int) -> Trajectory:
        recorder, misses = _Recorder(scenario, name, seed), 0
        for slot in range(scenario.slots):
            seen = recorder.cell.observe()
            outcome = recorder.cell.play(prbs, scenario.slot_s)
            misses += recorder.record(seen, prbs, outcome) is False
            progress(slot + 1)
            is_lost = (scenario.slots - misses) / scenario.slots < spec.sla.target
            if is_lost and prbs < sizes[-1]:
                break
        return recorder.trajectory(BEST_CONSTANT)

    return run(sizes[bisect_left(sizes[:-1], True, key=lambda prbs: run(prbs).keeps_sla)])


def clairvoyant(
    scenario: Scenario, name: str, seed: int, progress: Progress = ignore_progress
) -> Trajectory:
    """In each slot, the least size that meets the bound and leaves no packet older than it.

    Where no size does, it takes the largest, which leaves the least backlog to the next slot.
    """
    recorder = _Recorder(scenario, name, seed)
    index = len(recorder.sizes) - 1
    for slot in range(scenario.slots):
        index = _play_least(recorder, index)
        progress(slot + 1)
    return recorder.trajectory(CLAIRVOYANT)


def _play_least(recorder: _Recorder, guess: int) -> int:
    """Move on by one slot, on the least size that suffices. Returns the index of that size."""
    before, bound_ms = recorder.cell, recorder.spec.sla.delay_ms

    @cache
    def rehearse(index: int) -> tuple[Cell, SlotOutcome]:
        cell = before.fork()
        return cell, cell.play(recorder.sizes[index], recorder.slot_s)

    def suffices(index: int) -> bool:
        outcome = rehearse(index)[1]
        return max(outcome.delay_ms or 0, outcome.backlog_age_ms) <= bound_ms

    index = _first_true(suffices, guess, last=len(recorder.sizes) - 1)
    recorder.cell, outcome = rehearse(index)
    prbs = recorder.sizes[index]
    recorder.record(before.observe(), prbs, outcome)
    return index


def _first_true(holds: Callable[[int], bool], guess: int, last: int) -> int:
    """The first index for which `holds`, or else `last`. A right guess costs two calls."""
    low, high, stride = guess - 1, guess, 1
    while high < last and not holds(high):
        low, high, stride = high, min(high + stride, last), 2 * stride
    while low >= 0 and holds(low):
        low, high, stride = max(low - stride, -1), low, 2 * stride
    return bisect_left(range(last), True, low + 1, high, key=holds)
