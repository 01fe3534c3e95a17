"""A slice's cell, played a slot or a tick at a time and seen as a collector would see it."""

from copy import copy
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from slicewise.emulator.mac import Mac
from slicewise.errors import InputError
from slicewise.estimators.records import Observation
from slicewise.radio.tables import bsr_index, bsr_levels
from slicewise.scenario.model import SliceScenario
from slicewise.sla import Sla

_COUNTERS = ("transmissions", "retransmissions", "mcs_sum")


@dataclass(frozen=True, slots=True)
class SlotOutcome:
    delay_ms: float | None
    """The worst UE's statistic over the packets that arrived in the slot, or None if none did."""
    used_prbs: float
    """The mean over subframes of the PRBs scheduled, padding and retransmissions included."""
    backlog_age_ms: float
    """The age of the oldest packet still queued at the end, or 0."""


class _Mark(NamedTuple):
    time_ms: int
    offered_bytes: int  # ever, as far as a collector can tell
    queue_bytes: int | None

    def offered_since(self, earlier: "_Mark") -> int:
        return max(self.offered_bytes - earlier.offered_bytes, 0)


class Cell:
    """The same spec and seed give the same packets and channels, whatever is granted."""

    def __init__(self, spec: SliceScenario, seed: int, lag_s: float = 0) -> None:
        self._sla = spec.sla
        self._mac = Mac(spec, seed)
        self._lag_ms = round(lag_s * 1000)
        self._prbs: int | None = None  # in force
        self._changes: tuple[tuple[int, int], ...] = ()  # to come: when, and to what size
        self._began = self._mark()
        self._subframes = self._used_prb_ms = 0
        self._observation = Observation(self._users(), queue_bytes=self._began.queue_bytes)

    def observe(self) -> Observation:
        return self._observation

    def play(self, prbs: int, slot_s: float) -> SlotOutcome:
        """Run one slot on a window of `prbs`."""
        self.begin_slot(slot_s)
        self.resize(prbs)
        return self.end_slot()

    def begin_slot(self, slot_s: float) -> None:
        if not 0.001 <= slot_s <= 3600:
            raise InputError(f"a slot must last from 1 ms to an hour, not {slot_s} s.")
        self._end_ms = self._mac.now_ms + round(slot_s * 1000)
        for counter in _COUNTERS:
            self._mac.ues[counter] = 0
        self._subframes = self._used_prb_ms = 0
        self._mac.count_delays_until(self._end_ms)

    def resize(self, prbs: int) -> None:
        """It takes effect after the lag. The first size is in force from the start."""
        if self._prbs is None:
            self._prbs = prbs
        else:
            self._changes += ((self._mac.now_ms + self._lag_ms, prbs),)

    def play_until(self, elapsed_s: float) -> None:
        """Up to a time in the slot."""
        self._run(self._began.time_ms + round(elapsed_s * 1000))

    def so_far(self) -> tuple[int | None, int]:
        """The queue, and the bytes offered since the slot began."""
        now = self._mark()
        return now.queue_bytes, now.offered_since(self._began)

    def end_slot(self) -> SlotOutcome:
        self._run(self._end_ms)
        self._count_use()
        began, self._began = self._began, self._mark()
        self._observation = self._observe(began, self._began)
        return SlotOutcome(
            delay_ms=_worst_delay_ms(self._mac.take_delays(), self._sla),
            used_prbs=self._used_prb_ms / (self._end_ms - began.time_ms),
            backlog_age_ms=float(self._mac.backlog_age_ms),
        )

    def fork(self) -> Self:
        """A cell with the same past and the same future traffic, which can be played apart."""
        twin = copy(self)
        twin._mac = self._mac.fork()
        return twin

    def _run(self, until_ms: int) -> None:
        while self._changes and self._changes[0][0] < until_ms:
            (due_ms, prbs), self._changes = self._changes[0], self._changes[1:]
            if prbs != self._prbs:
                self._mac.run(self._prbs or 0, due_ms)
                self._count_use()
                self._prbs = prbs
        self._mac.run(self._prbs or 0, until_ms)

    def _count_use(self) -> None:
        ues = self._mac.ues
        subframes = sum(ues["transmissions"].tolist()) + sum(ues["retransmissions"].tolist())
        # A retransmission is counted a subframe before it is sent.
        subframes = min(subframes, self._mac.now_ms - self._began.time_ms)
        self._used_prb_ms += (self._prbs or 0) * (subframes - self._subframes)
        self._subframes = subframes

    def _mark(self) -> _Mark:
        ues, now_ms = self._mac.ues, self._mac.now_ms
        if self._mac.direction == "downlink":  # the core counts bytes before they queue
            return _Mark(now_ms, sum(ues["arrived_bytes"].tolist()), None)
        levels = bsr_levels()
        reported = filter(None, ues["reported_bytes"].tolist())
        queue_bytes = sum(levels[bsr_index(each)] for each in reported)
        return _Mark(now_ms, sum(ues["sent_bytes"].tolist()) + queue_bytes, queue_bytes)

    def _observe(self, began: _Mark, ended: _Mark) -> Observation:
        ues = self._mac.ues
        sums_and_counts = zip(ues["mcs_sum"].tolist(), ues["transmissions"].tolist(), strict=True)
        mcs_by_ue = [total / count for total, count in sums_and_counts if count]
        return Observation(
            users=self._users(),
            mcs=sum(mcs_by_ue) / len(mcs_by_ue) if mcs_by_ue else None,
            queue_bytes=ended.queue_bytes,
            offered_bps=ended.offered_since(began) * 8000 / (ended.time_ms - began.time_ms),
        )

    def _users(self) -> int:
        return int(np.count_nonzero(self._mac.connected))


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
