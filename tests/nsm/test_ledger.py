import pytest

from slicewise.messages import Ledger, decode
from slicewise.nsm.ledger import DEMAND_LASTS_SLOTS, SiteLedger
from slicewise.sla import Outcome
from tests.support.configs import a_config, a_demand, a_report, slice_document

PLAN = a_config().plans()["lab"]


def play(ledger, slot, **demands):
    for name in ledger.plan.slices:
        ledger.take_report(a_report(slot, name, delay_ms=None))
    for name, prbs in demands.items():
        ledger.take_demand(a_demand(slot, name, prbs))
    return ledger.decide(now=slot).prbs


def test_slot_is_answered_once_every_measured_slice_has_demanded():
    ledger = SiteLedger(PLAN)
    ledger.take_report(a_report(1, "video"))
    ledger.take_demand(a_demand(1, "video", 10))
    assert not ledger.is_answered
    ledger.take_report(a_report(1, "voice", users=None))
    assert ledger.is_answered


def test_silent_slice_keeps_its_last_demand_and_then_gets_its_safe_share():
    ledger = SiteLedger(PLAN)
    play(ledger, 1, video=10, voice=12)
    grants = [play(ledger, slot, video=10)["voice"] for slot in range(2, 7)]
    assert grants == [12] * DEMAND_LASTS_SLOTS + [45] * (5 - DEMAND_LASTS_SLOTS)
    assert ledger.state.missed_deadlines == 5
    assert "safe share" in ledger.decide(now=7).stale_because["voice"]


def test_safe_share_of_a_silent_slice_is_not_lost_to_a_greedy_one():
    assert play(SiteLedger(PLAN), 1, video=90) == {"video": 45, "voice": 45}


def test_refused_slice_is_served_first_after_a_restart():
    ledger = SiteLedger(PLAN)
    first = play(ledger, 1, video=60, voice=60)
    restarted = SiteLedger(PLAN, decode(Ledger, ledger.state.SerializeToString()))
    assert play(restarted, 2, video=60, voice=60)[min(first, key=first.get)] == 60


def test_each_direction_has_its_own_budget():
    slices = {"up": slice_document(1), "down": slice_document(1, direction="downlink")}
    ledger = SiteLedger(a_config(slices=slices).plans()["lab"])
    assert play(ledger, 1, up=90, down=97) == {"up": 90, "down": 97}


@pytest.mark.parametrize(
    ("demands", "granted_prbs", "delay_ms", "outcome"),
    [
        ({"video": 20}, 10, 30, Outcome.MET),
        ({"video": 20}, 20, 80, Outcome.ESTIMATOR_MISS),
        ({"video": 20}, 10, 80, Outcome.REFUSAL_MISS),
        ({}, 20, 80, Outcome.OUTAGE_MISS),
        ({"video": 20}, 20, None, Outcome.UNMEASURED),
    ],
)
def test_finished_slot_is_judged_with_its_cause(demands, granted_prbs, delay_ms, outcome):
    ledger = SiteLedger(PLAN)
    play(ledger, 1, **demands)
    record = ledger.take_report(a_report(2, granted_prbs=granted_prbs, delay_ms=delay_ms))
    assert (record.slot, record.outcome, record.users) == (1, outcome, a_report(1).users)
    assert ledger.state.accounts["video"].outcomes == {outcome: 1}


def test_miss_on_a_grant_that_was_not_applied_is_an_outage_and_no_refusal():
    ledger = SiteLedger(PLAN)
    play(ledger, 1, video=30, voice=10)
    ledger.note_stale("the grant was not applied")
    record = ledger.take_report(a_report(2, granted_prbs=10, delay_ms=80))
    assert (record.outcome, record.demand_prbs) == (Outcome.OUTAGE_MISS, 30)


def test_demand_beyond_the_band_earns_no_more_credit_than_one_for_all_of_it():
    def deficit_after(prbs):
        ledger = SiteLedger(a_config(slices={"video": slice_document(1)}).plans()["lab"])
        play(ledger, 1, video=prbs)
        ledger.take_report(a_report(2, granted_prbs=90, delay_ms=30))
        return ledger.state.accounts["video"].deficit

    assert deficit_after(200) == deficit_after(90)


def test_estimators_miss_is_owed_like_a_refusal():
    ledger = SiteLedger(PLAN)
    play(ledger, 1, video=20, voice=20)
    ledger.take_report(a_report(2, "video", delay_ms=80))
    ledger.take_report(a_report(2, "voice", delay_ms=30))
    assert ledger.state.accounts["video"].deficit > ledger.state.accounts["voice"].deficit


def test_slice_stays_stale_until_its_next_grant_is_in_force():
    ledger = SiteLedger(PLAN)
    ledger.note_stale("the grant was not applied")
    play(ledger, 1, video=20, voice=20)
    assert ledger.state.accounts["video"].stale_because == "the grant was not applied"
