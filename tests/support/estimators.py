"""A slice simple enough to reason about, for estimators to control in tests."""

import json
import random
from dataclasses import dataclass, field
from typing import NamedTuple

from slicewise import Feedback, Observation, Sla, make_estimator
from slicewise.estimators.records import Reason
from slicewise.radio.tables import transport_block_bits

SLA = Sla(delay_ms=50)


def new(name="headroom", sla=SLA, slot_s=1.0, **settings):
    return make_estimator(name, sla, slot_s=slot_s, **settings)


def stored(checkpoint):
    """The checkpoint as it comes back from a store."""
    return json.loads(json.dumps(checkpoint, allow_nan=False))


class Played(NamedTuple):
    demand_prbs: int
    missed: bool
    reason: Reason


@dataclass
class FluidCell:
    """One fluid queue with 1 s slots. Its fields may be changed between runs."""

    users: int = 6
    user_bps: float = 1e6
    mcs: int = 20
    idle_ms: float = 10.0
    noise: float = 0.0  # of the logarithm of the load in a slot
    reports_rate: bool = True
    reports_queue: bool = True
    buffer_bits: float = 2e7
    queue_bits: float = 0.0
    offered_bps: float | None = None
    dice: random.Random = field(default_factory=lambda: random.Random(1))

    @property
    def prb_bps(self):
        return 0.85 * 10 * float(transport_block_bits()[self.mcs, 100])

    @property
    def load_prbs(self):
        return self.users * self.user_bps / self.prb_bps

    def observe(self):
        queue_bytes = self.queue_bits / 8 if self.reports_queue else None
        return Observation(
            self.users, self.mcs, queue_bytes, self.offered_bps if self.reports_rate else None
        )

    def play(self, prbs):
        self.offered_bps = self.users * self.user_bps * self.dice.lognormvariate(0, self.noise)
        capacity_bps, before = prbs * self.prb_bps, self.queue_bits
        spare_bps = capacity_bps - self.offered_bps
        self.queue_bits = min(max(before - spare_bps, 0), self.buffer_bits)
        if not self.users:
            return None
        queued_share = 1 if self.queue_bits else before / spare_bps
        mean_queue_bits = queued_share * (before + self.queue_bits) / 2
        wait_ms = 0.5 / max(spare_bps / capacity_bps, 0.02)
        return self.idle_ms + wait_ms + 1000 * mean_queue_bits / capacity_bps

    def run(self, estimator, slots, grant=lambda demand_prbs: demand_prbs):
        played = []
        for _ in range(slots):
            demand_prbs = estimator.demand(self.observe())
            granted_prbs = grant(demand_prbs)
            delay_ms = self.play(granted_prbs)
            estimator.learn(Feedback(granted_prbs, delay_ms))
            missed = estimator.sla.is_met(delay_ms) is False
            played.append(Played(demand_prbs, missed, estimator.reason))
        return played


def mean_prbs(played):
    return sum(slot.demand_prbs for slot in played) / len(played)


def misses(played):
    return sum(slot.missed for slot in played)
