"""One device's packets in one direction, as a loop to be played."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files.text import revision
from slicewise.radio.allocation import Direction
from slicewise.scenario.captures.csv_export import read_csv_export
from slicewise.scenario.captures.packets import Packets, host_name
from slicewise.scenario.captures.pcap_file import read_pcap
from slicewise.scenario.model import MAX_PACKETS_PER_S, MAX_RATE_BPS, RecordedTraffic

LONGEST_PAUSE_S = 600  # a longer one is a jump of the clock, or the seam of two captures
_NAMED_HOSTS = 4


@dataclass(frozen=True)
class Flow:
    times_ms: NDArray[np.int64]  # ascending, and below the period
    sizes_bytes: NDArray[np.int32]  # of the IP packets
    period_ms: int
    doubts: Sequence[str] = ()


def read_flow(traffic: RecordedTraffic, direction: Direction) -> Flow:
    """What the device sent, for an uplink, or else what it received."""
    return _flow(traffic, direction, revision(traffic.file))


@lru_cache(maxsize=16)  # Every UE of every run asks for its flow.
def _flow(traffic: RecordedTraffic, direction: Direction, file_revision: object) -> Flow:
    path = traffic.file
    packets = _read(path, file_revision)
    device = _find_device(path, packets, traffic.addresses)
    is_sent, is_received = np.isin(packets.sources, device), np.isin(packets.destinations, device)
    order = np.argsort(packets.times_s, kind="stable")
    gaps_s = np.diff(packets.times_s[order], prepend=packets.times_s.min())
    doubts = list(packets.doubts)
    if gaps_s.max() > LONGEST_PAUSE_S:
        doubts.append(f"a pause of {gaps_s.max():,.0f} s is cut to {LONGEST_PAUSE_S} s.")
    # To the microsecond first, so that a capture and its export fall in the same milliseconds.
    times_ms = np.rint(1e6 * gaps_s.clip(max=LONGEST_PAUSE_S).cumsum()).astype(np.int64) // 1000
    # The loop's seam is one mean gap long.
    last_ms = int(times_ms[-1])
    period_ms = last_ms + math.ceil(last_ms / (len(order) - 1)) if last_ms else 1000

    is_ours = (is_sent if direction == "uplink" else is_received)[order]
    flow = Flow(times_ms[is_ours], packets.sizes_bytes[order][is_ours], period_ms, doubts)
    name = packets.hosts[device[0]]
    if not flow.times_ms.size:
        raise InputError(
            f"{path}: {name} {'sends' if direction == 'uplink' else 'receives'} nothing, so there "
            f"is no {direction} to play. Change the slice's direction, or the device."
        )
    _check_rates(path, flow)
    return flow


@lru_cache(maxsize=2)
def _read(path: Path, _revision: object) -> Packets:
    return read_pcap(path) or read_csv_export(path)


def _find_device(path: Path, packets: Packets, addresses: Sequence[str]) -> list[int]:
    ends = np.append(packets.sources, packets.destinations[packets.destinations != packets.sources])
    counts = np.bincount(ends, minlength=len(packets.hosts))
    busiest: list[int] = np.argsort(-counts, kind="stable")[:_NAMED_HOSTS].tolist()
    if not addresses:
        tied = [packets.hosts[host] for host in busiest if counts[host] == counts.max()]
        if len(tied) > 1:
            raise InputError(
                f"{path}: {' and '.join(tied)} are in as many packets, so the UE is not known. "
                f"Name it beside the file, as in `device: {tied[0]}`."
            )
        return busiest[:1]
    for address in addresses:
        if host_name(address) not in packets.hosts:
            hosts = ", ".join(packets.hosts[host] for host in busiest)
            raise InputError(f"{path}: no packet has the device {address}. The busiest: {hosts}.")
    return [packets.hosts.index(host_name(address)) for address in addresses]


def _check_rates(path: Path, flow: Flow) -> None:
    packets_per_s = 1000 * len(flow.times_ms) / flow.period_ms
    rate_bps = 8 * packets_per_s * flow.sizes_bytes.mean()
    if packets_per_s > MAX_PACKETS_PER_S or rate_bps > MAX_RATE_BPS:
        raise InputError(
            f"{path}: {rate_bps / 1e6:,.0f} Mbit/s in {packets_per_s:,.0f} packets a second is "
            f"past a UE's limit of {MAX_RATE_BPS / 1e6:g} Mbit/s and {MAX_PACKETS_PER_S:,} packets."
        )
