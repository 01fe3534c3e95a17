import pytest

from slicewise import Sla, make_estimator
from slicewise.bde.learner import Learner
from slicewise.estimators.catalog import ESTIMATOR_NAMES
from slicewise.messages import Checkpoint, Position, decode
from tests.support.configs import a_report


def a_learner(estimator="headroom", site="lab"):
    settings = {"rate_bps": 1e6} if estimator == "bitrate" else {}
    return Learner(site, make_estimator(estimator, Sla(50), slot_s=1, **settings))


@pytest.mark.parametrize("estimator", ESTIMATOR_NAMES)
def test_learner_restored_at_every_slot_decides_like_one_that_never_stopped(estimator):
    steady = a_learner(estimator)
    stored = steady.checkpoint().SerializeToString()
    for slot in range(1, 40):
        restarted = a_learner(estimator)
        restarted.restore(decode(Checkpoint, stored))
        assert restarted.take(a_report(slot)) == steady.take(a_report(slot))
        stored = restarted.checkpoint().SerializeToString()
    assert stored == steady.checkpoint().SerializeToString()


def test_delay_after_a_gap_teaches_nothing():
    learner = a_learner()
    for slot in (1, 2, 5, 6):
        learner.take(a_report(slot))
    assert learner.slots_learned == 2


def test_slot_with_unknown_prbs_teaches_nothing():
    learner = a_learner()
    learner.take(a_report(1))
    assert learner.take(a_report(2, granted_prbs=None))
    assert learner.slots_learned == 0


def test_report_without_users_gets_no_answer():
    assert a_learner().take(a_report(1, users=None)) is None


def test_slice_moved_to_another_site_keeps_its_learning_and_not_its_place():
    learner, moved = a_learner(), a_learner(site="roof")
    for slot in (1, 2, 3):
        learner.take(a_report(slot))
    moved.restore(learner.checkpoint())
    assert (moved.slots_learned, moved.position) == (2, Position())
