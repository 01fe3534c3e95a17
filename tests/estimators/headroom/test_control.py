"""`headroom` in closed loop, on a cell that it knows nothing about."""

import math
from itertools import accumulate, cycle

import pytest

from slicewise import Feedback, Observation, Sla
from tests.support.estimators import FluidCell, mean_prbs, misses, new


def settled(cell, slots=150, **settings):
    estimator = new(**settings)
    cell.run(estimator, slots)
    return estimator


@pytest.mark.parametrize("reports_rate", [True, False])
@pytest.mark.parametrize("target", [0.9, 0.99])
def test_the_target_holds_at_whichever_slot_a_run_ends(target, reports_rate):
    estimator = new(sla=Sla(50, target=target))
    cell, played, load_prbs = FluidCell(noise=0.05, reports_rate=reports_rate), [], []
    for cell.users, cell.mcs in [(4, 20), (10, 22), (2, 14), (7, 17), (12, 24), (5, 12)]:
        played += cell.run(estimator, 100)
        load_prbs.append(cell.load_prbs)
    missed = list(accumulate(slot.missed for slot in played))
    assert missed[99] <= 100 * (1.02 - target)
    assert all(missed[slot - 1] <= slot * (1 - target) for slot in range(250, 601))
    assert mean_prbs(played) < 1.45 * sum(load_prbs) / len(load_prbs)


def test_a_constant_slice_gets_no_margin():
    cell = FluidCell(users=9)
    played = cell.run(settled(cell), 200)
    assert 24 < cell.load_prbs < 25
    assert mean_prbs(played) < 26


def test_demands_follow_a_known_load_from_the_first_slot():
    estimator, cell = new(), FluidCell(users=2, offered_bps=2e6)
    for cell.users in (2, 8, 0, 12, 3):
        played = cell.run(estimator, 4)
        assert not misses(played)
        assert max(slot.demand_prbs for slot in played) <= max(2.5 * cell.load_prbs, 1)


@pytest.mark.parametrize("user_bps", [3e4, 4e6])
def test_an_unmeasured_rate_is_found_whatever_its_scale(user_bps):
    cell = FluidCell(users=4 if user_bps > 1e6 else 60, user_bps=user_bps, reports_rate=False)
    estimator = new()
    assert misses(cell.run(estimator, 100)) <= 4
    assert mean_prbs(cell.run(estimator, 50)) < 1.35 * cell.load_prbs


@pytest.mark.parametrize("reports_queue", [True, False])
@pytest.mark.parametrize("reports_rate", [True, False])
def test_a_rate_that_doubles_and_halves_is_followed(reports_rate, reports_queue):
    cell = FluidCell(reports_rate=reports_rate, reports_queue=reports_queue)
    estimator = settled(cell)
    cell.user_bps *= 2
    assert misses(cell.run(estimator, 50)) <= 5
    cell.user_bps /= 2
    assert mean_prbs(cell.run(estimator, 200)[-30:]) < 1.35 * cell.load_prbs


def test_one_silent_slot_does_not_shrink_the_demand():
    cell = FluidCell()
    estimator = settled(cell)
    assert estimator.demand(Observation(cell.users, cell.mcs, 0, offered_bps=0)) > cell.load_prbs


def test_a_slice_is_kept_ready_for_crowds_that_come_within_a_slot():
    estimator, cell, missed = new(sla=Sla(50, target=0.99)), FluidCell(users=0), []
    for users in ([0] * 15 + [8] * 10) * 16:
        prbs = estimator.demand(cell.observe())
        cell.users = users
        delay_ms = cell.play(prbs)
        estimator.learn(Feedback(prbs, delay_ms))
        missed.append((delay_ms or 0) > 50)
    assert any(missed[:100])
    assert not any(missed[150:])


def test_a_long_good_spell_banks_only_a_few_misses():
    estimator = new(sla=Sla(50, target=0.9))
    played = FluidCell().run(estimator, 300, grant=lambda _: 90)
    assert played[-1].reason.miss_budget == played[200].reason.miss_budget <= 10


@pytest.mark.parametrize("granted_prbs", [19, 23])
def test_it_learns_from_what_was_granted_and_not_from_what_it_asked(granted_prbs):
    estimator, cell = new(), FluidCell(reports_rate=False)
    first = cell.run(estimator, 40, grant=lambda _: granted_prbs)[0].demand_prbs
    assert estimator.demand(cell.observe()) <= granted_prbs < first


def test_a_miss_on_a_grant_above_the_demand_raises_the_demand():
    cell = FluidCell()
    estimator = settled(cell)
    for _ in range(4):
        estimator.demand(cell.observe())
        estimator.learn(Feedback(40, 80.0))
    assert estimator.demand(cell.observe()) > 40


def test_refusals_spend_the_budget_without_driving_demands_up():
    cell = FluidCell(noise=0.05)
    estimator = settled(cell)
    before = estimator.reason.miss_budget
    shares = cycle([0.6] + [1] * 19)
    played = cell.run(estimator, 300, grant=lambda prbs: round(prbs * next(shares)))
    assert played[-1].reason.miss_budget < before - 5
    assert mean_prbs(played[-100:]) < 1.5 * cell.load_prbs
    assert max(slot.demand_prbs for slot in played) < 2.5 * cell.load_prbs
    assert any("contended" in slot.reason.why for slot in played)


def test_lost_probes_do_not_leave_it_at_the_whole_band():
    cell = FluidCell()
    estimator = settled(cell)
    for _ in range(10):
        estimator.learn(Feedback(estimator.demand(cell.observe()), math.inf))
    assert mean_prbs(cell.run(estimator, 80)[-20:]) < 1.6 * cell.load_prbs


@pytest.mark.parametrize(
    ("cause", "most_prbs"), [({"user_bps": 8e6}, 60), ({"idle_ms": 70.0}, 40)], ids=str
)
def test_it_lets_go_of_the_band_while_no_size_will_do_and_recovers_after(cause, most_prbs):
    cell = FluidCell()
    estimator = settled(cell)
    hopeless = FluidCell(offered_bps=cell.offered_bps, **cause)
    played = hopeless.run(estimator, 300)[100:]
    assert not any(slot.reason.feasible for slot in played)
    assert mean_prbs(played) < most_prbs

    cell.queue_bits = hopeless.queue_bits
    played = cell.run(estimator, 100)[50:]
    assert all(slot.reason.feasible for slot in played)
    assert misses(played) <= 1
    assert mean_prbs(played) < 1.6 * cell.load_prbs
    assert played[0].reason.miss_budget >= -15


@pytest.mark.parametrize("reports_queue", [True, False])
def test_a_long_backlog_is_drained_and_not_given_up_on(reports_queue):
    cell = FluidCell(users=25, buffer_bits=1e9, reports_queue=reports_queue)
    estimator = settled(cell, 50)
    cell.queue_bits = 40 * (90 - cell.load_prbs) * cell.prb_bps
    played = cell.run(estimator, 60)
    assert {slot.demand_prbs for slot in played[1:40]} == {90}
    assert not misses(played[42:])


def test_the_policy_is_a_falling_curve_that_explains_the_demand():
    cell = FluidCell(noise=0.05)
    estimator = settled(cell)
    prbs, points = estimator.demand(cell.observe()), estimator.policy()["points"]
    chosen = next(point for point in points if point["miss_probability"] <= point["allowance"])
    assert (chosen["prbs"], chosen["miss_probability"]) == (prbs, estimator.reason.miss_probability)
    assert points[0]["miss_probability"] > 0.99
    assert points[-1]["miss_probability"] < 0.001


def test_long_refusal_does_not_make_it_give_up_a_size_that_would_do():
    cell, estimator = FluidCell(users=19), new()
    cell.run(estimator, 60)
    cell.run(estimator, 24, grant=lambda _: 45)
    assert 45 < cell.load_prbs < min(slot.demand_prbs for slot in cell.run(estimator, 10))
