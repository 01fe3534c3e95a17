"""Made-up captures of a phone's apps.

Their rates, silences and bursts follow the public captures of a 5G phone by Groen et al. (TRACTOR,
ICC 2024). `benchmarks/recorded.py` sets the two side by side.
"""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from slicewise.scenario.captures.flows import Flow
from slicewise.scenario.chance import unit_lognormal
from slicewise.scenario.model import PhoneTraffic

_PERIOD_S = 1800
_FULL_PACKET_BYTES = 1300
_HEADER_BYTES = 50

Floats = NDArray[np.float64]
_Bursts = tuple[Floats, Floats, Floats | float]  # their starts in s, their bytes, and bits a second


def made_up_flow(traffic: PhoneTraffic, rng: Generator) -> Flow:
    app = {"call": _call, "streaming": _streaming, "background": _background}[traffic.app]
    times_s, sizes_bytes = np.concatenate([_packets(*bursts) for bursts in app(rng)], axis=1)
    times_ms = (1000 * times_s).astype(np.int64) % (1000 * _PERIOD_S)
    order = np.argsort(times_ms, kind="stable")
    return Flow(times_ms[order], sizes_bytes[order].astype(np.int32), 1000 * _PERIOD_S)


def _call(rng: Generator) -> Iterator[_Bursts]:
    """Voice, and video that is either even at a wandering rate, or mostly keyframes."""

    def talking(times_s: Floats) -> Floats:
        return times_s[(times_s + phase_s) % 400 < 330]

    phase_s = rng.uniform(0, 400)
    voice_s = talking(_every(0.06, rng))
    yield voice_s, rng.uniform(120, 300, len(voice_s)), 1e8
    if rng.random() < 0.5:
        frames_s = talking(_every(1 / 30, rng))
        scenes = _sizes(1800, 0.6, _PERIOD_S, rng)[_chance(20, rng).searchsorted(frames_s)]
        yield frames_s, scenes * _sizes(1, 0.45, len(frames_s), rng), 2e7
    else:
        keyframes_s = talking(_every(1.5, rng))
        keyframes_s += rng.uniform(0, 0.06, len(keyframes_s))
        yield keyframes_s, _sizes(40_000, 0.25, len(keyframes_s), rng), 1.5e7
    yield from _background(rng)


def _streaming(rng: Generator) -> Iterator[_Bursts]:
    """A player fetches some seconds of video at once, and many chunks in a row after a jump."""
    jumps_s = _chance(150, rng)
    in_a_row_s = (jumps_s[:, None] + rng.uniform(0, 8, (len(jumps_s), 6))).ravel()
    starts_s = np.append(rng.uniform(6, 20, _PERIOD_S // 13).cumsum(), in_a_row_s)
    chunks_bytes = _sizes(420_000, 0.6, len(starts_s), rng)
    yield starts_s, chunks_bytes, _sizes(13e6, 0.45, len(starts_s), rng)
    yield from _background(rng)


def _background(rng: Generator) -> Iterator[_Bursts]:
    """Apps wake for a few round trips, and now and then fetch something larger."""
    wakes_s = _chance(5, rng)
    trips = rng.geometric(0.2, len(wakes_s))
    trips_s = np.repeat(wakes_s, trips) + rng.exponential(0.5, trips.sum())
    yield trips_s, _sizes(900, 1.5, len(trips_s), rng), 1e7
    fetches_s = _chance(90, rng)
    yield fetches_s, _sizes(100_000, 1.2, len(fetches_s), rng), 6e6


def _packets(starts_s: Floats, bursts_bytes: Floats, rates_bps: Floats | float) -> Floats:
    """Their times and their sizes, as two rows."""
    counts = np.ceil(bursts_bytes / _FULL_PACKET_BYTES).astype(np.intp)
    places = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    before_bytes = places * _FULL_PACKET_BYTES
    left_bytes = np.repeat(bursts_bytes, counts) - before_bytes
    byte_s = np.repeat(np.broadcast_to(8 / rates_bps, counts.shape), counts)
    times_s = np.repeat(starts_s, counts) + before_bytes * byte_s
    return np.array([times_s, left_bytes.clip(_HEADER_BYTES, _FULL_PACKET_BYTES)])


def _every(gap_s: float, rng: Generator) -> Floats:
    return np.arange(rng.uniform(0, gap_s), _PERIOD_S, gap_s)


def _chance(mean_gap_s: float, rng: Generator) -> Floats:
    return np.sort(rng.uniform(0, _PERIOD_S, rng.poisson(_PERIOD_S / mean_gap_s)))


def _sizes(mean: float, spread: float, count: int, rng: Generator) -> Floats:
    return mean * unit_lognormal(rng, spread, count)
