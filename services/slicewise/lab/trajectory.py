"""What happened to one slice, slot by slot, in a simulation or on a live site."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slicewise.messages import SlotRecord, measured
from slicewise.radio.allocation import Direction
from slicewise.sla import Outcome, Sla

# The two references, which stand where an estimator's name would.
BEST_CONSTANT = "best-constant"
CLAIRVOYANT = "clairvoyant"


class Step(NamedTuple):
    """One slot. `users` to `offered_bps` are the observation with which it began."""

    slot: int
    time_s: float | None  # from the start of a simulation, or else Unix time
    users: int | None
    mcs: float | None
    queue_bytes: float | None
    offered_bps: float | None
    demand_prbs: int | None
    granted_prbs: int | None
    used_prbs: float | None
    delay_ms: float | None
    cost: float | None
    mean_granted_prbs: float | None = None  # this and the next only with ticks
    resizes: int | None = None

    @classmethod
    def of(cls, record: SlotRecord, slot: int) -> "Step":
        return cls(slot, record.time, *(measured(record, field) for field in cls._fields[2:]))

    def outcome(self, sla: Sla) -> Outcome:
        return sla.judge(self.delay_ms, self.demand_prbs, self.granted_prbs)


@dataclass(frozen=True)
class Trajectory:
    slice_name: str
    allocator: str  # an estimator's name, or a reference's
    sla: Sla
    direction: Direction
    slot_s: float
    steps: Sequence[Step]
    seed: int | None = None  # where runs on several seeds must be told apart

    def series(self, field: str) -> NDArray[np.float64]:
        """One field of every step, with NaN where it is absent."""
        return np.array([getattr(step, field) for step in self.steps], dtype=np.float64)

    @cached_property
    def met(self) -> NDArray[np.float64]:
        """For each slot, 1 if it kept the bound, 0 if it missed and NaN if it was not measured."""
        delays_ms = self.series("delay_ms")
        return np.where(np.isnan(delays_ms), np.nan, delays_ms <= self.sla.delay_ms)

    @cached_property
    def outcomes(self) -> Counter[Outcome]:
        return Counter(step.outcome(self.sla) for step in self.steps)

    @cached_property
    def prbs(self) -> NDArray[np.float64]:
        """For each slot, the mean PRBs granted."""
        means = self.series("mean_granted_prbs")
        return np.where(np.isnan(means), self.series("granted_prbs"), means)

    @property
    def mean_prbs(self) -> float:
        return float(np.nanmean(self.prbs))

    @property
    def resizes_per_s(self) -> float:
        return float(np.nansum(self.series("resizes"))) / (len(self.steps) * self.slot_s)

    @property
    def attainment(self) -> float | None:
        """The share of the measured slots that kept the bound, or None if none was measured."""
        measured = len(self.steps) - self.outcomes[Outcome.UNMEASURED]
        return self.outcomes[Outcome.MET] / measured if measured else None

    @property
    def keeps_sla(self) -> bool:
        """A run with no measured slot has broken nothing."""
        return self.attainment is None or self.attainment >= self.sla.target
