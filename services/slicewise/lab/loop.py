"""The closed loop in one process: emulated cells, and the live system's learners and controller.

The same scenario and seed give the same traffic and channels, whoever allocates the PRBs.
"""

from collections.abc import Callable, Mapping

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Band, Site
from slicewise.config.slices import Slice, SliceTerms
from slicewise.control import events
from slicewise.control.controller import Controller
from slicewise.control.decisions import SharingPolicy
from slicewise.control.learner import Learner
from slicewise.emulator.cell import Cell
from slicewise.estimators.base import Estimator
from slicewise.lab.seeds import slice_seeds
from slicewise.lab.trajectory import Step, Trajectory
from slicewise.messages import FORMAT, Report
from slicewise.multiplexing.multiplexer import Multiplexer
from slicewise.radio.allocation import Window
from slicewise.scenario.model import Scenario

_SITE = "simulation"

Progress = Callable[[int], None]  # hears how many slots have been played


def ignore_progress(slots: int) -> None:
    pass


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
    given, plan = estimators or {}, _plan(scenario)
    slices = {
        name: _PlayedSlice(
            scenario, name, seed, given.get(name) or new_estimator(scenario, name, seed)
        )
        for name in scenario.slices
    }
    controller = Controller(plan, 0, sharing=lambda *terms: multiplexer or Multiplexer(*terms))

    def tell(event: events.Event) -> None:
        for command in controller.handle(event, now=0):
            if isinstance(command, events.Apply):
                for name, prbs in command.prbs.items():
                    slices[name].granted_prbs = prbs
                tell(events.Accepted({n: Window(0, prbs) for n, prbs in command.prbs.items()}, {}))
            elif isinstance(command, events.Store):
                for name, record in command.records:
                    slices[name].steps.append(Step.of(record, record.slot - 1))
                tell(events.Committed())

    tell(events.LeaseWon(None))
    for slot in range(scenario.slots + 1):
        for each in slices.values():
            report = each.play_until(slot, hide_offered)
            tell(report)
            if demand := each.learner.take(report):
                tell(demand)
        tell(events.Wake() if slot < scenario.slots else events.Stop())
        progress(slot)
    return {name: each.trajectory() for name, each in slices.items()}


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


def _plan(scenario: Scenario) -> SitePlan:
    band = Band(first_prb=0, budget_prbs=scenario.budget_prbs)
    slices = {
        name: Slice(
            site=_SITE,
            cell_id=cell_id,
            **{key: getattr(spec, key) for key in SliceTerms.model_fields},
        )
        for cell_id, (name, spec) in enumerate(scenario.slices.items(), start=1)
    }
    return SitePlan(_SITE, Site(slot_s=scenario.slot_s, uplink=band, downlink=band), slices)


class _PlayedSlice:
    """Stands in for a slice's cell, collector and worker."""

    def __init__(self, scenario: Scenario, name: str, seed: int, estimator: Estimator) -> None:
        self.learner = Learner(_SITE, estimator)
        self.granted_prbs = 0
        self.steps: list[Step] = []
        self._name = name
        self._scenario = scenario
        self._estimator = estimator
        self._cell = Cell(scenario.slices[name], slice_seeds(scenario, seed)[name])

    def play_until(self, slot: int, hide_offered: bool) -> Report:
        """The report with which `slot` begins. A site counts from 1, and a scenario from 0."""
        slot_s = self._scenario.slot_s
        report = Report(format=FORMAT, epoch=1, slot=slot + 1, slice=self._name, time=slot * slot_s)
        if slot:
            ended = self._cell.play(self.granted_prbs, slot_s)
            report.MergeFrom(
                Report(
                    granted_prbs=self.granted_prbs,
                    used_prbs=ended.used_prbs,
                    delay_ms=ended.delay_ms,
                )
            )
        if slot < self._scenario.slots:  # or the estimator would answer for a slot that never comes
            seen = self._cell.observe()
            queue_bytes = None if seen.queue_bytes is None else int(seen.queue_bytes)
            offered_bps = None if hide_offered else seen.offered_bps
            report.MergeFrom(
                Report(
                    users=seen.users, mcs=seen.mcs, queue_bytes=queue_bytes, offered_bps=offered_bps
                )
            )
        return report

    def trajectory(self) -> Trajectory:
        spec, slot_s = self._scenario.slices[self._name], self._scenario.slot_s
        return Trajectory(
            self._name, self._estimator.name, spec.sla, spec.direction, slot_s, self.steps
        )
