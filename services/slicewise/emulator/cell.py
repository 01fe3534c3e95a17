"""A slice's cell, played a slot at a time and seen as a collector would see it."""

from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from slicewise.emulator.mac import Mac
from slicewise.errors import InputError
from slicewise.estimators.records import Observation
from slicewise.radio.tables import bsr_index, bsr_levels
from slicewise.scenario.model import SliceScenario
from slicewise.sla import Sla

_COUNTERS = ("sent_bytes", "transmissions", "retransmissions", "mcs_sum")


@dataclass(frozen=True, slots=True)
class SlotOutcome:
    delay_ms: float | None
    """The worst UE's statistic over the packets that arrived in the slot, or None if none did."""
    used_prbs: float
    """The mean over subframes of the PRBs scheduled, padding and retransmissions included."""
    backlog_age_ms: float
    """The age of the oldest packet still queued at the end, or 0."""


class Cell:
    """The same spec and seed give the same packets and channels, whatever is granted."""

    def __init__(self, spec: SliceScenario, seed: int) -> None:
        self._sla = spec.sla
        self._mac = Mac(spec, seed)
        self._observation = Observation(self._users(), queue_bytes=self._queue_bytes())

    def observe(self) -> Observation:
        return self._observation

    def play(self, prbs: int, slot_s: float) -> SlotOutcome:
        """Run one slot on a window of `prbs`."""
        if not 0.001 <= slot_s <= 3600:
            raise InputError(f"a slot must last from 1 ms to an hour, not {slot_s} s.")
        slot_ms = round(slot_s * 1000)
        ues = self._mac.ues
        for counter in _COUNTERS:
            ues[counter] = 0
        delays = self._mac.run_counting_delays(prbs, slot_ms)
        self._observation = self._observe_after(slot_ms)
        subframes = int(ues["transmissions"].sum() + ues["retransmissions"].sum())
        return SlotOutcome(
            delay_ms=_worst_delay_ms(delays, self._sla),
            used_prbs=prbs * min(subframes / slot_ms, 1),
            backlog_age_ms=float(self._mac.backlog_age_ms),
        )

    def fork(self) -> Self:
        """A cell with the same past and the same future traffic, which can be played apart."""
        twin = copy(self)
        twin._mac = self._mac.fork()
        return twin

    def _observe_after(self, slot_ms: int) -> Observation:
        ues, queue_bytes = self._mac.ues, self._queue_bytes()
        growth_bytes = (queue_bytes or 0) - (self._observation.queue_bytes or 0)
        offered_bytes = max(int(ues["sent_bytes"].sum()) + growth_bytes, 0)
        sums_and_counts = zip(ues["mcs_sum"].tolist(), ues["transmissions"].tolist(), strict=True)
        mcs_by_ue = [total / count for total, count in sums_and_counts if count]
        return Observation(
            users=self._users(),
            mcs=sum(mcs_by_ue) / len(mcs_by_ue) if mcs_by_ue else None,
            queue_bytes=queue_bytes,
            offered_bps=offered_bytes * 8000 / slot_ms,
        )

    def _users(self) -> int:
        return int(np.count_nonzero(self._mac.connected))

    def _queue_bytes(self) -> int | None:
        if self._mac.direction == "downlink":
            return None
        levels = bsr_levels()
        return sum(levels[bsr_index(each)] for each in self._mac.ues["reported_bytes"].tolist())


def _worst_delay_ms(delays: NDArray[np.int32], sla: Sla) -> float | None:
    """The largest `Sla.summarize` of any UE, from counts of packets by [UE, delay in ms]."""
    delays = delays[delays.any(axis=1)]
    if not len(delays):
        return None
    packets = delays.sum(axis=1)
    if sla.percentile is None:
        return float((delays @ np.arange(delays.shape[1]) / packets).max())
    too_few = delays.cumsum(axis=1) * 100 < sla.percentile * packets[:, None]
    return float(too_few.sum(axis=1).max())
