"""The MCS that link adaptation picks for a UE, over time. It knows the channel without error."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from slicewise.scenario.chance import Draw, generator
from slicewise.scenario.cqi_trace import read_cqi_trace
from slicewise.scenario.model import Channel, FixedChannel, MobileChannel, TraceChannel
from slicewise.scenario.placement import placement

Floats = NDArray[np.float64]
OverTime = Callable[[Floats], Floats]  # of evenly spaced times in seconds

# By CQI, the MCS of about the same spectral efficiency (TS 36.213 table 7.2.3-1).
MCS_BY_CQI = np.array([0, 0, 0, 2, 4, 6, 8, 11, 13, 16, 18, 21, 23, 25, 27, 28], np.float64)
_DEFAULT_MCS = 23

# 23 dBm against the noise in 90 PRBs, less the path loss of TR 36.814 table A.2.1.1-2.
_SNR_AT_1_KM_DB = -6.3
_PATH_LOSS_DB_PER_DECADE = 37.6
_MCS_0_SNR_DB = -6.0
_DB_PER_MCS = 0.93
_POWER_CONTROL_MCS = 24  # a near UE turns its power down

_WAVELENGTH_M = 0.117  # band 7
_LEAST_DOPPLER_HZ = 5.0  # the surroundings move even if the UE does not
_SHADOW_SIZE_M = 50.0
# The longer a profile's echoes, the more its fades average out across the band.
_FADING_DB = {"awgn": 0.0, "epa": 3.5, "eva": 2.5, "etu": 2.0}
_SINUSOIDS = 8


def mcs_over_time(channel: Channel, seed: int, ue: int) -> OverTime:
    """The MCS of the UE with this index, not yet rounded down."""
    rng = generator(seed, Draw.CHANNEL, ue)
    match channel:
        case FixedChannel(mcs=mcs, cqi=cqi):
            fixed = MCS_BY_CQI[cqi] if cqi else _DEFAULT_MCS if mcs is None else mcs
            return lambda times_s: np.full(len(times_s), float(fixed))
        case TraceChannel():
            trace = read_cqi_trace(channel.file)
            start_s = rng.uniform(0, trace.duration_s)
            return lambda times_s: MCS_BY_CQI[trace.at(start_s + times_s)]
        case MobileChannel():
            return _mobile(channel, _distance_m(channel, *placement(channel, seed, ue)), rng)


def _mobile(channel: MobileChannel, distance_m: OverTime, rng: Generator) -> OverTime:
    speed = channel.speed_kmh / 3.6
    doppler_hz = max(speed / _WAVELENGTH_M, _LEAST_DOPPLER_HZ)
    fading_hz = doppler_hz * np.cos(rng.uniform(0, math.pi, _SINUSOIDS))
    shadowing_hz = speed / (math.tau * _SHADOW_SIZE_M) * rng.exponential(1, _SINUSOIDS)
    swings = [(_FADING_DB[channel.fading], fading_hz), (channel.shadowing_db, shadowing_hz)]
    gains_db = [_swing_db(spread_db, hertz, rng) for spread_db, hertz in swings if spread_db]

    def mcs(times_s: Floats) -> Floats:
        snr_db = _SNR_AT_1_KM_DB - _PATH_LOSS_DB_PER_DECADE * np.log10(distance_m(times_s) / 1000)
        for gain_db in gains_db:
            snr_db += gain_db(times_s)
        return np.clip((snr_db - _MCS_0_SNR_DB) / _DB_PER_MCS, 0, _POWER_CONTROL_MCS)

    return mcs


def _distance_m(
    channel: MobileChannel, position_m: tuple[float, float], direction_deg: float
) -> OverTime:
    """A bounce off a circle keeps how near the line of travel passes the centre.

    So only the place along that line changes, and it goes to and fro between two limits.
    """
    x, y = position_m
    east, north = math.cos(math.radians(direction_deg)), math.sin(math.radians(direction_deg))
    if not channel.speed_kmh:
        return lambda times_s: np.full(len(times_s), max(math.hypot(x, y), 1))
    across = min(abs(x * north - y * east), channel.max_distance_m - 0.5)
    along = x * east + y * north
    near = math.sqrt(max(channel.min_distance_m**2 - across**2, 0))
    leg = math.sqrt(channel.max_distance_m**2 - across**2) - near
    start = math.copysign(min(max(abs(along) - near, 0), leg), along)

    def distance_m(times_s: Floats) -> Floats:
        trips = (start + channel.speed_kmh / 3.6 * times_s) / (2 * leg)
        along = near + 2 * leg * np.abs(trips - np.rint(trips))
        return np.sqrt(np.maximum(across**2 + along**2, 1))

    return distance_m


def _swing_db(spread_db: float, hertz: Floats, rng: Generator) -> OverTime:
    """A sum of sinusoids, which is close to a Gaussian process and needs no state."""
    phases = rng.uniform(0, math.tau, len(hertz))
    speeds = math.tau * hertz
    amplitude_db = spread_db * math.sqrt(2 / len(hertz))

    def gain_db(times_s: Floats) -> Floats:
        # Single precision is ten times as fast, and enough once whole turns are taken off.
        angles = np.outer(speeds.astype(np.float32), (times_s - times_s[0]).astype(np.float32))
        angles += ((phases + speeds * times_s[0]) % math.tau).astype(np.float32)[:, None]
        gains_db: Floats = amplitude_db * np.sin(angles).sum(axis=0)
        return gains_db

    return gain_db
