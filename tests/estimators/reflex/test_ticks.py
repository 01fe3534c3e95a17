"""`reflex` on a fluid queue, which is simple enough to reason about."""

import random
from collections import namedtuple
from dataclasses import dataclass, field
from statistics import mean

import numpy as np
import pytest

from slicewise import Feedback, Observation, Pulse, Sla
from slicewise.radio.tables import transport_block_bits
from tests.support.estimators import FluidCell, new, stored

PRB_BPS = 8.5 * float(transport_block_bits()[20, 100])
Slot = namedtuple("Slot", "prbs missed")


@dataclass
class BurstyCell:
    """1 s slots of ten ticks. Loads are in PRBs, and a size takes effect after `lag` of a tick."""

    steady: float = 4.0
    burst: float = 40.0  # for three ticks, about every three seconds
    period: int = 0  # if set, a burst lasts one tick and comes after so many
    lag: float = 0.3
    shows: tuple = ("queue", "load")
    pulses: bool = True
    most_prbs: int = 90
    least_prbs: int = 0
    idle_ms: float = 10.0
    queue: float = 0.0
    load: float = 0.0
    in_force: int = 90
    burst_left: int = 0
    ticks: int = 0
    dice: random.Random = field(default_factory=lambda: random.Random(1))

    def seen(self, load):
        queue_bytes = self.queue * PRB_BPS / 8 if "queue" in self.shows else None
        return queue_bytes, load * PRB_BPS if "load" in self.shows else None

    def play_tick(self, asked):
        """Returns the load, and its wait in seconds."""
        prbs = max(min(asked, self.most_prbs), self.least_prbs)
        self.burst_left = max(self.burst_left - 1, 0) or 3 * (self.dice.random() < 1 / 30)
        self.ticks += 1
        is_bursting = self.ticks % self.period == 0 if self.period else self.burst_left
        load = self.steady + self.burst * bool(is_bursting)
        capacity, before = prbs + self.lag * (self.in_force - prbs), self.queue
        self.queue, self.in_force = min(max(before + (load - capacity) / 10, 0), 300), prbs
        return load, (before + self.queue) / 2

    def run(self, estimator, slots):
        played = []
        for _ in range(slots):
            prbs, ticks = estimator.demand(Observation(5, 20, *self.seen(self.load))), []
            for tick in range(10):
                if tick and self.pulses:
                    pulse = Pulse(tick / 10, *self.seen(ticks[-1][0]), self.in_force)
                    prbs = estimator.react(pulse) or prbs
                ticks.append((*self.play_tick(prbs), self.in_force))
            self.load, queue, mean_prbs = (sum(each) / 10 for each in zip(*ticks, strict=True))
            delay_ms = self.idle_ms + 1000 * queue / self.load
            estimator.learn(Feedback(mean_prbs, delay_ms))
            played.append(Slot(mean_prbs, delay_ms > estimator.sla.delay_ms))
        return played


def reflex(delay_ms=200, **settings):
    return new("reflex", Sla(delay_ms), tick_s=0.1, **settings)


def prbs(played):
    return mean(slot.prbs for slot in played)


def misses(played):
    return sum(slot.missed for slot in played)


@pytest.mark.parametrize(
    "cell", [{}, {"lag": 1}, {"shows": ["load"]}, {"shows": ["queue"]}, {"steady": 30}], ids=str
)
def test_it_keeps_the_sla_from_the_start_on_far_fewer_prbs_than_control_by_the_slot(cell):
    played = BurstyCell(**cell).run(reflex(), 400)
    assert misses(played[:100]) <= 5
    assert misses(played) <= 20
    by_slot = BurstyCell(**cell).run(new("headroom", Sla(200)), 400)
    assert prbs(played) < 0.8 * prbs(by_slot)


def test_bound_shorter_than_a_tick_is_kept_by_prbs_that_stand_ready():
    assert misses(BurstyCell().run(reflex(delay_ms=25), 600)) <= 30


def test_bursts_that_recur_are_foreseen_and_need_no_prbs_standing_ready():
    estimator = reflex(delay_ms=25)
    played = BurstyCell(period=13).run(estimator, 400)
    assert estimator.policy()["periods_s"][0] in (1.3, 2.6, 3.9, 5.2)
    assert misses(played) <= 20
    assert prbs(played[100:]) < 20


def test_steady_load_gets_little_more_than_itself():
    assert 29.9 < prbs(BurstyCell(steady=30, burst=0).run(reflex(50), 200)[50:]) < 32


def test_with_no_pulses_it_asks_what_headroom_does():
    ours, theirs = (FluidCell(noise=0.1).run(each, 150) for each in (reflex(50), new("headroom")))
    assert [slot.demand_prbs for slot in ours] == [slot.demand_prbs for slot in theirs]
    assert ours[-1].reason.why.startswith("by the slot: ")


def test_when_pulses_stop_it_holds_a_size_that_is_safe_for_a_whole_slot():
    estimator, cell = reflex(), BurstyCell()
    lean = prbs(cell.run(estimator, 150)[100:])
    assert estimator.reason.whole_slot_prbs >= 44
    cell.pulses = False
    assert misses(cell.run(estimator, 101)[1:]) <= 5
    assert not estimator.policy()["follows_pulses"]
    cell.pulses = True
    assert prbs(cell.run(estimator, 60)[2:]) < 1.5 * lean


def test_slots_that_were_met_on_more_than_it_asked_for_do_not_make_it_bold():
    estimator = reflex()
    BurstyCell(burst=0).run(estimator, 3)
    before = estimator.policy()["weights"]
    BurstyCell(burst=0, least_prbs=90).run(estimator, 100)
    assert estimator.policy()["weights"] == before


def test_bound_that_no_size_meets_does_not_hold_the_band_for_ever():
    estimator, cell = reflex(50), BurstyCell(burst=0, idle_ms=80)
    assert prbs(cell.run(estimator, 200)[100:]) < 45
    cell.idle_ms = 10
    assert prbs(cell.run(estimator, 400)[300:]) < 10


def test_it_recovers_from_a_spell_of_refusals():
    estimator, cell = reflex(), BurstyCell()
    usual = prbs(cell.run(estimator, 200)[100:])
    cell.most_prbs = 5
    cell.run(estimator, 15)
    cell.most_prbs = 90
    assert prbs(cell.run(estimator, 600)[400:]) < 1.3 * usual


def test_it_shrinks_less_eagerly_than_it_grows():
    estimator = reflex(prbs=range(1, 101))
    BurstyCell(steady=50, burst=0).run(estimator, 30)
    estimator.demand(Observation(5, 20, 0, 50 * PRB_BPS))
    # Queues that would take so many PRBs to send in a tick.
    queues = [400, 30, 28, 32, 5]
    pulses = (
        Pulse(n / 10, queue * PRB_BPS / 80, 50 * PRB_BPS) for n, queue in enumerate(queues, 1)
    )
    _, usual, slightly_less, slightly_more, far_less = map(estimator.react, pulses)
    assert slightly_less is None
    assert far_less < usual < slightly_more


def test_pulse_that_is_repeated_late_or_empty_changes_nothing():
    estimator = reflex()
    BurstyCell().run(estimator, 5)
    estimator.demand(Observation(5, 20, 0, 1e6))
    estimator.react(Pulse(0.3, 0, 1e6))
    before = estimator.checkpoint()
    for pulse in (Pulse(0.3, 1e6, 1e8), Pulse(0.2, 1e6, 1e8), Pulse(0.4)):
        assert estimator.react(pulse) is None
    assert estimator.checkpoint() == before
    assert estimator.react(Pulse(0.4, 1e6, 1e8)) == 90


def test_it_takes_up_what_headroom_had_learned():
    headroom, estimator = new("headroom"), reflex(50)
    FluidCell().run(headroom, 60)
    estimator.carry_over(stored(headroom.checkpoint()))
    seen = Observation(6, 20, 0, 6e6)
    assert estimator.demand(seen) == headroom.demand(seen) < reflex(50).demand(seen)


def steady_slots(estimator, pulse, times_s, slots=30):
    """7.3 Mbit/s that is always met. Returns the sizes of the last slot."""
    for _ in range(slots):
        sizes = [estimator.demand(Observation(6, 20, 1200, 7.3e6))]
        for time_s in times_s:
            sizes.append(estimator.react(pulse(time_s)) or sizes[-1])
        estimator.learn(Feedback(mean(sizes), 45.0))
    return sizes


def test_tick_that_is_not_given_is_taken_from_the_pulses():
    estimator = new("reflex", slot_s=3.5)
    steady_slots(estimator, lambda at: Pulse(at, 1200, 7.3e6), [n / 2 for n in range(1, 7)])
    assert estimator.policy()["follows_pulses"]


def test_slots_load_is_not_taken_for_a_burst_when_pulses_have_none():
    sizes = steady_slots(reflex(50), lambda at: Pulse(at, 1200), [n / 10 for n in range(1, 10)])
    assert sizes[0] < 2 * 7.3e6 / PRB_BPS


def test_numpy_numbers_and_a_fractional_size_leave_a_sound_checkpoint():
    estimator = reflex()
    estimator.demand(Observation(6, 20, 1200, 7.3e6))
    estimator.react(Pulse(np.float32(0.1), np.int64(900), np.float32(7e6), 26.4))
    resumed = reflex()
    resumed.restore(stored(estimator.checkpoint()))
    assert resumed.checkpoint() == estimator.checkpoint()


def test_whole_slot_size_outlasts_a_lull():
    estimator = reflex()
    BurstyCell().run(estimator, 60)
    BurstyCell(burst=0).run(estimator, 120)
    assert estimator.reason.whole_slot_prbs >= 44


def test_queue_that_is_not_shown_is_inferred_from_a_long_delay():
    estimator, cell = reflex(), BurstyCell(burst=0, shows=["load"])
    cell.run(estimator, 40)
    cell.queue = 100  # of which no pulse has told
    assert misses(cell.run(estimator, 30)) <= 5
