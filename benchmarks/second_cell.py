"""A second packet-level cell, unlike the emulator on purpose, to keep estimators honest.

UEs share each subframe in round robin. A PRB carries what an attenuated Shannon bound gives, and
not what the transport block table says. Every packet pays a header and a fixed access delay.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numba
import numpy as np

from slicewise import Observation, Pulse, Sla
from slicewise.radio.allocation import valid_sizes
from slicewise.radio.tables import MAX_MCS, bsr_index, bsr_levels
from slicewise.scenario.captures.flows import Flow

HEADER_BYTES = 46
BLOCK_ERROR_RATE = 0.08
DISCARD_MS = 3000
LEAST_GRANT_PRBS = 3
TICK_MS = 100


@dataclass(frozen=True)
class Setup:
    """One slice on this cell, and what its estimator is told."""

    sla: Sla = Sla(delay_ms=50)  # noqa: RUF009 (it is frozen)
    slot_s: float = 2.0
    slots: int = 600
    sizes: tuple[int, ...] = valid_sizes(90)
    users: tuple[int, int] = (2, 10)  # the count wanders between these
    stay_slots: float = 25  # the mean time between its changes
    arrivals: Literal["even", "poisson", "bursts", "talk"] = "poisson"
    rate_bps: float = 1.5e6
    late_rate_factor: float = 1.0  # from halfway on
    packet_bytes: int = 1000
    snr_db: float = 17.0
    snr_spread_db: float = 2.0
    snr_memory_s: float = 60.0
    access_ms: int = 8
    probe_noise_ms: float = 0.0  # the mean of what measuring adds to a slot's delay
    queue: Literal["exact", "bsr", "absent"] = "exact"
    reports_mcs: bool = True
    offered_scale: float = 1.0  # as when the load is counted at another layer
    flows: tuple[Flow, ...] = ()  # in place of `arrivals`: the UEs take turns at these captures
    lag_ms: int = 0  # from a resize to its effect


class SecondCell:
    """All traffic and fading are drawn up front, so that a slot can be replayed at any size."""

    def __init__(self, setup: Setup, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self.setup = setup
        self.slot = 0
        self._slot_ms = round(setup.slot_s * 1000)
        self._users = _wandering_users(setup, rng)
        self._snr_db = _fading(setup, rng)
        self._errors = rng.random(100_003) < BLOCK_ERROR_RATE
        packets = [self._packets(ue, rng) for ue in range(setup.users[1])]
        arrivals = [times for times, _ in packets]
        self._arrivals = np.concatenate([np.append(times, 2**31 - 1) for times in arrivals])
        self._bytes = np.concatenate([np.append(sizes, 0) for _, sizes in packets])
        self._bytes_before = np.append(0, self._bytes.cumsum())
        self._probe_noise_ms = rng.exponential(setup.probe_noise_ms, setup.slots).tolist()
        firsts = np.cumsum([0, *(len(times) + 1 for times in arrivals[:-1])])
        edges = np.arange(setup.slots * self._slot_ms // TICK_MS + 1) * TICK_MS
        self._arrived_by_tick = firsts + np.array([np.searchsorted(t, edges) for t in arrivals]).T
        self._arrived = self._arrived_by_tick[:: self._slot_ms // TICK_MS]
        self._in_force = setup.sizes[-1]
        self._heads = np.array([firsts, np.zeros_like(firsts)])  # next packet, and its bytes sent

    def observe(self) -> Observation:
        setup, slot = self.setup, self.slot
        users, before = int(self._users[slot]), int(self._users[max(slot - 1, 0)])
        mcs = np.clip((self._snr_db[max(slot - 1, 0), :before] + 4) * 1.05, 0, MAX_MCS)
        offered_bps = self._offered_bps(*self._arrived[[max(slot - 1, 0), slot]], setup.slot_s)
        return Observation(
            users=users,
            mcs=float(mcs.round().mean()) if before and setup.reports_mcs else None,
            queue_bytes=self._queue_bytes(self._arrived[slot]),
            offered_bps=offered_bps if slot else None,
        )

    def step(self, prbs: int) -> float | None:
        """Play a slot, and return the worst UE's delay statistic."""
        delay_ms, _, self._heads = self._play(prbs)
        self.slot += 1
        return delay_ms

    def step_with_ticks(
        self, prbs: int, react: Callable[[Pulse], int | None]
    ) -> tuple[float, int, float | None]:
        """Play a slot. Returns its mean PRBs, its resizes and its delay."""
        start_ms, lag_ms = self.slot * self._slot_ms, self.setup.lag_ms
        counts, sizes = self._begin(self._heads), []
        for tick_ms in range(start_ms, start_ms + self._slot_ms, TICK_MS):
            if tick_ms > start_ms:
                before, now = self._arrived_by_tick[tick_ms // TICK_MS - 1 :][:2]
                offered_bps = self._offered_bps(before, now, TICK_MS / 1000)
                pulse = Pulse((tick_ms - start_ms) / 1000, self._queue_bytes(now), offered_bps)
                prbs = react(pulse) or prbs
            self._serve(self._heads, counts, self._in_force, tick_ms, lag_ms)
            self._serve(self._heads, counts, prbs, tick_ms + lag_ms, TICK_MS - lag_ms)
            self._in_force = prbs
            sizes.append(prbs)
        delay_ms = self._delay_ms(counts)
        self.slot += 1
        return float(np.mean(sizes)), np.count_nonzero(np.diff(sizes)), delay_ms

    def least_size(self) -> int:
        """The clairvoyant's choice: the least that meets the bound, with no backlog beyond it."""
        sizes, bound_ms = self.setup.sizes, self.setup.sla.delay_ms
        low, high = 0, len(sizes) - 1
        while low < high:
            middle = (low + high) // 2
            delay_ms, backlog_ms, _ = self._play(sizes[middle])
            if max(delay_ms or 0, backlog_ms) <= bound_ms:
                high = middle
            else:
                low = middle + 1
        return sizes[low]

    def _queue_bytes(self, arrived: np.ndarray) -> float | None:
        waiting = self._bytes_before[arrived] - self._bytes_before[self._heads[0]]
        queues = waiting[: self._users[self.slot]].tolist()
        if self.setup.queue == "bsr":
            queues = [bsr_levels()[bsr_index(queue)] for queue in queues]
        return None if self.setup.queue == "absent" else float(sum(queues))

    def _offered_bps(self, before: np.ndarray, now: np.ndarray, interval_s: float) -> float:
        offered_bytes = (self._bytes_before[now] - self._bytes_before[before]).sum()
        return float(offered_bytes * 8 / interval_s * self.setup.offered_scale)

    def _play(self, prbs: int) -> tuple[float | None, float, np.ndarray]:
        heads, end_ms = self._heads.copy(), (self.slot + 1) * self._slot_ms
        counts = self._begin(heads)
        self._serve(heads, counts, prbs, end_ms - self._slot_ms, self._slot_ms)
        oldest_ms = self._arrivals[heads[0, : len(counts)]].min(initial=end_ms)
        return self._delay_ms(counts), end_ms - oldest_ms, heads

    def _begin(self, heads: np.ndarray) -> np.ndarray:
        """Returns the slot's empty count of packets, by [UE, delay in ms]."""
        users = self._users[self.slot]
        heads[:, users:] = self._arrived[self.slot + 1, users:] * [[1], [0]]  # they have left
        efficiency = 0.55 * np.log2(1 + 10 ** (self._snr_db[self.slot, :users] / 10))
        self._prb_bytes = np.minimum(efficiency, 4.5) * 144 / 8
        self._longest_ms = 0
        return np.zeros((users, DISCARD_MS + 2), np.int32)

    def _serve(self, heads: np.ndarray, counts: np.ndarray, prbs: int, start_ms: int, for_ms: int):
        packets, channel = (self._arrivals, self._bytes), (self._errors, self._prb_bytes)
        times_ms = (start_ms, start_ms + for_ms, self.setup.access_ms)
        longest_ms = _serve(*packets, *channel, heads, counts, prbs, *times_ms)
        self._longest_ms = max(self._longest_ms, longest_ms)

    def _delay_ms(self, counts: np.ndarray) -> float | None:
        delay_ms = _worst_statistic(counts[:, : self._longest_ms + 1], self.setup.sla)
        return delay_ms and delay_ms + self._probe_noise_ms[self.slot]

    def _packets(self, ue: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Their times and sizes."""
        if not self.setup.flows:
            times = self._arrivals_ms(ue, rng)
            return times, np.full(len(times), self.setup.packet_bytes)
        flow, end_ms = (
            self.setup.flows[ue % len(self.setup.flows)],
            self.setup.slots * self._slot_ms,
        )
        laps = np.arange(end_ms // flow.period_ms + 2)[:, None]
        times = (flow.times_ms + laps * flow.period_ms).ravel() - rng.integers(flow.period_ms)
        is_played = (times >= 0) & (times < end_ms)
        return times[is_played].astype(np.int32), np.tile(flow.sizes_bytes, len(laps))[is_played]

    def _arrivals_ms(self, ue: int, rng: np.random.Generator) -> np.ndarray:
        setup = self.setup
        peak = max(setup.late_rate_factor, 1)
        gap_ms = 8000 * setup.packet_bytes / setup.rate_bps
        end_ms = setup.slots * self._slot_ms
        count = math.ceil(1.1 * peak * end_ms / gap_ms)
        if setup.arrivals == "poisson":
            times = rng.exponential(gap_ms, count).cumsum()
        elif setup.arrivals == "bursts":  # of eight packets on average
            times = (rng.exponential(8 * gap_ms, count) * (rng.random(count) < 1 / 8)).cumsum()
        else:
            times = (np.arange(count) + rng.random()) * gap_ms
        half_ms = end_ms / 2
        times = np.minimum(times, half_ms) + np.maximum(times - half_ms, 0) / setup.late_rate_factor
        times = times[times < end_ms].astype(np.int32)
        if setup.arrivals == "talk":  # spurts and silences of two seconds on average
            switches = rng.exponential(2000, end_ms // 1000).cumsum()
            times = times[np.searchsorted(switches, times) % 2 == 0]
        return times[self._users[times // self._slot_ms] > ue]


def _wandering_users(setup: Setup, rng: np.random.Generator) -> np.ndarray:
    fewest, most = setup.users
    users = [rng.integers(fewest, most + 1)]
    for _ in range(setup.slots):
        step = rng.choice([-3, -1, -1, 1, 1, 3]) if rng.random() < 1 / setup.stay_slots else 0
        users.append(min(max(users[-1] + step, fewest), most))
    return np.array(users)


def _fading(setup: Setup, rng: np.random.Generator) -> np.ndarray:
    """The SNR in dB of each UE in each slot: an autoregressive process around the mean."""
    keep = math.exp(-setup.slot_s / setup.snr_memory_s)
    shadows = rng.standard_normal((setup.slots + 1, setup.users[1]))
    for slot in range(1, len(shadows)):
        shadows[slot] = keep * shadows[slot - 1] + math.sqrt(1 - keep**2) * shadows[slot]
    return setup.snr_db + setup.snr_spread_db * shadows


def _worst_statistic(counts: np.ndarray, sla: Sla) -> float | None:
    """From `counts[ue, delay_ms]`, over the UEs that had packets."""
    totals = counts.sum(axis=1)
    counts, totals = counts[totals > 0], totals[totals > 0]
    if not len(totals):
        return None
    if sla.percentile is None:
        return float((counts @ np.arange(counts.shape[1]) / totals).max())
    reached = counts.cumsum(axis=1) >= sla.percentile / 100 * totals[:, None]
    return float(reached.argmax(axis=1).max())


@numba.njit
def _serve(arrivals, sizes, errors, prb_bytes, heads, counts, prbs, start_ms, end_ms, access_ms):
    """Advance `heads`, and add to `counts`. Returns the longest delay."""
    users = len(prb_bytes)
    packet, sent = heads[0], heads[1]
    ue = longest_ms = 0
    for now in range(start_ms, end_ms):
        waiting = 0
        for other in range(users):
            waiting += arrivals[packet[other]] <= now - access_ms
        if not waiting:
            continue
        share, left = max(prbs // waiting, LEAST_GRANT_PRBS), prbs
        while left and waiting:
            ue = ue + 1 if ue + 1 < users else 0
            if arrivals[packet[ue]] > now - access_ms:
                continue
            waiting -= 1
            grant = min(share, left) if waiting else left
            left -= grant
            room = 0 if errors[(now * 17 + ue) % len(errors)] else int(grant * prb_bytes[ue])
            while arrivals[packet[ue]] <= now - access_ms:
                age, packet_bytes = now - arrivals[packet[ue]], sizes[packet[ue]] + HEADER_BYTES
                if age < DISCARD_MS and sent[ue] + room < packet_bytes:
                    sent[ue] += room
                    break
                room -= packet_bytes - sent[ue] if age < DISCARD_MS else 0
                delay_ms = min(age, DISCARD_MS) + 1
                counts[ue, delay_ms] += 1
                longest_ms = max(longest_ms, delay_ms)
                packet[ue] += 1
                sent[ue] = 0
    return longest_ms
