import pytest

from slicewise import Feedback, Observation, make_estimator
from slicewise.radio.allocation import valid_sizes
from tests.support.configs import a_config, slice_document


def plan_of(budget_prbs=90, rat="nr", **terms):
    site = {"rat": rat, "uplink": {"first_prb": 5, "budget_prbs": budget_prbs}}
    slices = {"a": slice_document(1, **terms), "b": slice_document(2, **terms)}
    return a_config(site, slices=slices).plans()["lab"]


def test_nr_uplink_has_only_the_sizes_that_the_gnb_takes():
    assert plan_of().sizes("a") == valid_sizes(90)[1:]


@pytest.mark.parametrize(("budget_prbs", "rounded"), [(90, 8), (14, 6)])
def test_any_size_still_loads_and_is_rounded_up_if_there_is_room(budget_prbs, rounded):
    sizes = dict.fromkeys(("floor_prbs", "reserved_prbs", "safe_prbs"), 7)
    settings = {"size": 7, "prbs": [7, 8, 14.0]}
    plan = plan_of(budget_prbs, **sizes, estimator="fixed", settings=settings)
    assert {getattr(plan.slices["a"], key) for key in sizes} == {rounded}
    assert plan.new_estimator("a").demand(Observation(users=1)) == rounded


def test_floor_is_the_last_to_be_rounded_down():
    each = plan_of(budget_prbs=46, floor_prbs=7, safe_prbs=23).slices["a"]
    assert (each.floor_prbs, each.safe_prbs) == (8, 20)


def test_lte_size_is_still_refused():
    with pytest.raises(ValueError, match="safe_prbs: an uplink size must be"):
        plan_of(rat="lte", safe_prbs=7)


def test_what_was_learned_with_every_size_is_carried_over():
    plan, seen = plan_of(), Observation(users=3, mcs=20, queue_bytes=0, offered_bps=3e6)
    former = make_estimator(
        "headroom", plan.slices["a"].sla, prbs=range(2, 91), slot_s=plan.site.slot_s
    )
    for _ in range(100):
        prbs = former.demand(seen)
        former.learn(Feedback(prbs, 20 if prbs >= 29 else 200))
    heir = plan.new_estimator("a")
    heir.carry_over(former.checkpoint())
    assert plan.new_estimator("a").demand(seen) < 29 <= heir.demand(seen) <= 40
