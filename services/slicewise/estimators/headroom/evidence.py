"""What a slot's delay says of its shortfall, log(the PRBs that it needed / those that it had).

Two facts of queueing hold under any scheduler. Below capacity, the wait above the idle delay is
inversely proportional to the spare capacity (Kingman). Above it, the wait grows through the slot in
proportion to the overload.
"""

import math
from dataclasses import dataclass

import numpy as np

from slicewise.estimators.headroom.arrays import Floats
from slicewise.sla import Sla

_QUIET_WAIT = 0.25  # below this share of the wait allowed, jitter hides the queueing
_MOST_IDLE_SHARE = 0.8  # of the bound
_IDLE_GAIN = 0.04  # the idle delay itself grows with the users
_OVERLOAD_SHARE = 0.1
_JITTER = 0.1  # of a delay, from slot to slot
# The errors of the two rules, as shares of the shortfall that they give.
_MET_ERROR = 0.15
_MISS_ERROR = 0.3


@dataclass(frozen=True, slots=True)
class Evidence:
    """The shortfall, for each softness that it was worked out for."""

    shortfall: Floats
    side: int
    """0 for a measurement; -1 if the shortfall was at most this, and 1 if it was at least this."""
    variance: Floats | float = 0.0
    slope: Floats | float = 1.0
    """Of the shortfall against the log of the wait: it makes likelihoods comparable."""

    @property
    def is_quiet(self) -> bool:
        return self.side < 0


def weigh_delay(
    delay_ms: float, idle_ms: float, softness: Floats, sla: Sla, slot_s: float
) -> Evidence:
    """`softness` is the share of the capacity that is spare when the bound is just met.

    It is near 0 for even traffic, whose delay is a cliff, and large for bursts.
    """
    if delay_ms == math.inf:  # a lost probe or a lost link says nothing of how much was lacking
        return Evidence(np.zeros_like(softness), side=1)
    idle_ms = min(idle_ms, _MOST_IDLE_SHARE * sla.delay_ms)
    wait = (delay_ms - idle_ms) / (sla.delay_ms - idle_ms)
    if wait <= _QUIET_WAIT:
        return Evidence(-np.log1p(softness * (1 / _QUIET_WAIT - 1)), side=-1)
    surplus = 1 + softness * (1 / wait - 1)
    steepness = softness / (wait * surplus)
    overload = _overload(delay_ms, sla, slot_s)
    shortfall = overload - np.log(surplus)
    error = shortfall * (_MISS_ERROR if wait > 1 else _MET_ERROR)
    jitter = _JITTER * delay_ms / (delay_ms - idle_ms) * steepness
    return Evidence(shortfall, 0, error**2 + jitter**2, slope=overload + steepness)


def shows_overload(delay_ms: float, sla: Sla, slot_s: float) -> bool:
    """Whether a slot was so late that queues must have grown, and not merely been too long."""
    return _overload(delay_ms, sla, slot_s) > _OVERLOAD_SHARE


def _overload(delay_ms: float, sla: Sla, slot_s: float) -> float:
    """The excess of load over capacity that takes the SLA's statistic so far past its bound."""
    late_s = max(delay_ms - sla.delay_ms, 0) / 1000
    return min(late_s / (slot_s * (sla.percentile or 50) / 100), 1.0)


def track_idle_delay(idle_ms: float | None, delay_ms: float, sla: Sla) -> float:
    """The delay with no queueing: the lowest seen, creeping up so as to follow a change."""
    delay_ms = min(delay_ms, sla.delay_ms)
    if idle_ms is None or delay_ms < idle_ms:
        return delay_ms
    return idle_ms + _IDLE_GAIN * (delay_ms - idle_ms)


def clearing_time_s(sla: Sla, slot_s: float) -> float:
    """The time scale on which a backlog must clear, if its slot is still to meet the bound."""
    bound_s = sla.delay_ms / 1000
    if sla.percentile is None:
        return math.sqrt(2 * slot_s * bound_s)
    return bound_s + (1 - sla.percentile / 100) * slot_s
