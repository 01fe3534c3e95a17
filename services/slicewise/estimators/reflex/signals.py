"""The five measures of a slice's traffic of which its size is a weighted sum. All are in PRBs."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from slicewise.estimators.reflex.rhythm import Rhythm

_STEADY_S = 1.6
_BURSTS_S = 120.0
# A burst moves the steady load no faster than this, or PRBs would be held long after it.
_MOST_RISE, _MOST_RISE_PRBS = 1.6, 2.0
_LAG_SHARE = 0.35  # of a tick, for which the former size is taken to be still in force
_LULL_SHARE = 1.28
_EARLY_SHARE = 0.36  # of a burst in the tick after this, for a size may take most of one to act
_ACCESS_S = 0.02  # what data waits in a cell with room to spare
_MOST_GUESSED_S = 2.0  # of the largest size's work
_SLIGHT_PRBS, _MOST_BURSTINESS = 0.5, 3.0
_HUGE = 1e9  # no load is taken as larger, so that no square overflows


class Signals(NamedTuple):
    steady: float
    """The load of the last seconds, without its bursts, and less a lull that is foreseen."""
    latest: float
    """The load of the last tick, less a burst that had been foreseen."""
    foreseen: float
    """A burst that is due, by the rhythm of those before."""
    bursts: float
    """The usual size of one that is not: what it takes to meet it before a pulse has shown it."""
    queue: float
    """What would send the queue in one tick."""


class Limits(NamedTuple):
    tick_s: float
    largest_prbs: int
    efficiency: float
    """The share of a size that is taken to send data, where the queue must be guessed."""


@dataclass(slots=True)  # a tick sets many fields, and a model is slow to set one
class Traffic:
    """Loads are in PRBs, and queues in the seconds that one PRB would take to send them."""

    steady: float = 0.0
    surge_power: float = 0.0
    seen_s: float = 0.0
    queue: float = 0.0
    sees_queue: bool = True
    former_prbs: float = 0.0
    rhythm: Rhythm = field(default_factory=Rhythm)

    @property
    def burstiness(self) -> float:
        return min(math.sqrt(self.surge_power) / (self.steady + _SLIGHT_PRBS), _MOST_BURSTINESS)

    def take(
        self,
        interval_s: float,
        load: float | None,
        queue: float | None,
        prbs: float,
        limits: Limits,
    ) -> Signals:
        """`prbs` is the size in force. Of the load and the queue, one may be missing."""
        capacity = prbs + _LAG_SHARE * (self.former_prbs - prbs)
        former, steady = self.queue, self.steady
        self.sees_queue, self.former_prbs = queue is not None, prbs
        if load is None:
            queue = queue or 0.0
            sent = min(capacity, (former + queue) / 2 / _ACCESS_S)
            load = max(sent + (queue - former) / interval_s, 0)
        load = min(load, _HUGE)
        if queue is None:
            queue = former + (load - limits.efficiency * capacity) * interval_s
            queue = min(max(queue, 0), _MOST_GUESSED_S * limits.largest_prbs)
        self.queue = min(queue, _HUGE)

        most_prbs = 2 * limits.largest_prbs  # or one burst would set the reserve for minutes
        swing = min(max(load - steady, -most_prbs), most_prbs) if self.seen_s else 0.0
        calm = min(load, _MOST_RISE * steady + _MOST_RISE_PRBS) if self.seen_s else load
        self.seen_s = seen_s = min(self.seen_s + interval_s, _BURSTS_S + interval_s)
        self.steady = steady + (calm - steady) * interval_s / min(seen_s, _STEADY_S + interval_s)

        rhythm, gain, expected = self.rhythm, interval_s / seen_s, self.rhythm.foresee(1)
        self.surge_power += (max(swing - expected, 0) ** 2 - self.surge_power) * gain
        rhythm.add(swing, max(round(interval_s / limits.tick_s), 1), gain)
        due = rhythm.foresee(1)
        return Signals(
            steady=max(self.steady + _LULL_SHARE * min(due, 0), 0),
            latest=max(load - expected, 0),
            foreseen=max(due, 0) + _EARLY_SHARE * max(rhythm.foresee(2), 0),
            bursts=math.sqrt(self.surge_power),
            queue=self.queue / limits.tick_s,
        )

    def rescale(self, factor: float) -> None:
        """The channel has changed, and every bit takes so many times the PRBs."""
        self.steady *= factor
        self.surge_power *= factor**2
        self.queue *= factor
