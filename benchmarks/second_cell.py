"""A second packet-level cell, unlike the emulator on purpose, to keep estimators honest.

UEs share each subframe in round robin. A PRB carries what an attenuated Shannon bound gives, and
not what the transport block table says. Every packet pays a header and a fixed access delay.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numba
import numpy as np

from slicewise import Observation, Sla
from slicewise.radio.allocation import valid_sizes
from slicewise.radio.tables import MAX_MCS, bsr_index, bsr_levels

HEADER_BYTES = 46
BLOCK_ERROR_RATE = 0.08
DISCARD_MS = 3000
LEAST_GRANT_PRBS = 3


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
        arrivals = [self._arrivals_ms(ue, rng) for ue in range(setup.users[1])]
        self._arrivals = np.concatenate([np.append(times, 2**31 - 1) for times in arrivals])
        self._probe_noise_ms = rng.exponential(setup.probe_noise_ms, setup.slots).tolist()
        edges = np.arange(setup.slots + 1) * self._slot_ms
        firsts = np.cumsum([0, *(len(times) + 1 for times in arrivals[:-1])])
        self._arrived = firsts + np.array([np.searchsorted(t, edges) for t in arrivals]).T
        self._heads = np.array([firsts, np.zeros_like(firsts)])  # next packet, and its bytes sent

    def observe(self) -> Observation:
        setup, slot = self.setup, self.slot
        users, before = int(self._users[slot]), int(self._users[max(slot - 1, 0)])
        queues = (self._arrived[slot] - self._heads[0])[:users] * setup.packet_bytes
        if setup.queue == "bsr":
            queues = np.array([bsr_levels()[bsr_index(queue)] for queue in queues])
        mcs = np.clip((self._snr_db[max(slot - 1, 0), :before] + 4) * 1.05, 0, MAX_MCS)
        packets = (self._arrived[slot] - self._arrived[max(slot - 1, 0)]).sum()
        offered_bps = packets * setup.packet_bytes * 8 / setup.slot_s * setup.offered_scale
        return Observation(
            users=users,
            mcs=float(mcs.round().mean()) if before and setup.reports_mcs else None,
            queue_bytes=None if setup.queue == "absent" else float(queues.sum()),
            offered_bps=float(offered_bps) if slot else None,
        )

    def step(self, prbs: int) -> float | None:
        """Play a slot, and return the worst UE's delay statistic."""
        delay_ms, _, self._heads = self._play(prbs)
        self.slot += 1
        return delay_ms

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

    def _play(self, prbs: int) -> tuple[float | None, float, np.ndarray]:
        setup, users = self.setup, self._users[self.slot]
        heads = self._heads.copy()
        heads[:, users:] = self._arrived[self.slot + 1, users:] * [[1], [0]]  # they have left
        efficiency = 0.55 * np.log2(1 + 10 ** (self._snr_db[self.slot, :users] / 10))
        counts, backlog_ms = _serve(
            self._arrivals,
            heads,
            self._errors,
            np.minimum(efficiency, 4.5) * 144 / 8,
            prbs,
            self.slot * self._slot_ms,
            self._slot_ms,
            setup.packet_bytes + HEADER_BYTES,
            setup.access_ms,
        )
        delay_ms = _worst_statistic(counts, setup.sla)
        return delay_ms and delay_ms + self._probe_noise_ms[self.slot], backlog_ms, heads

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
def _serve(arrivals, heads, errors, prb_bytes, prbs, start_ms, slot_ms, packet_bytes, access_ms):
    """Advance `heads` by a slot. Returns each UE's delay counts, and the oldest packet's age."""
    users = len(prb_bytes)
    counts = np.zeros((users, DISCARD_MS + 2), np.int32)
    packet, sent = heads[0], heads[1]
    ue = longest_ms = 0
    for now in range(start_ms, start_ms + slot_ms):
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
                age = now - arrivals[packet[ue]]
                if age < DISCARD_MS and sent[ue] + room < packet_bytes:
                    sent[ue] += room
                    break
                room -= packet_bytes - sent[ue] if age < DISCARD_MS else 0
                delay_ms = min(age, DISCARD_MS) + 1
                counts[ue, delay_ms] += 1
                longest_ms = max(longest_ms, delay_ms)
                packet[ue] += 1
                sent[ue] = 0
    backlog_ms = 0
    for ue in range(users):
        backlog_ms = max(backlog_ms, start_ms + slot_ms - arrivals[packet[ue]])
    return counts[:, : longest_ms + 1], backlog_ms
