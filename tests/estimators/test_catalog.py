import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise import InputError, Observation, make_estimator
from slicewise.estimators.catalog import DEFAULT_ESTIMATOR, ESTIMATOR_NAMES
from slicewise.estimators.cost import slot_cost
from slicewise.radio.allocation import valid_sizes
from tests.support.estimators import new

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)
SETTINGS = (
    *("prbs", "seed", "slot_s", "direction", "size", "rate_bps", "epsilon", "gamma", "alpha"),
    *("user_bounds", "mcs_bounds", "queue_bounds", "warmup_slots", "plan_every"),
)


def test_each_name_makes_the_estimator_of_that_name():
    assert DEFAULT_ESTIMATOR == "headroom"
    assert {new(name).name for name in ESTIMATOR_NAMES} == {
        "reflex",
        *("headroom", "value-iteration", "v-ucb1", "monte-carlo"),
        *("no-adaptation", "bitrate", "fixed"),
    }


def test_default_sizes_are_those_valid_in_the_direction_up_to_90():
    assert new().prbs == valid_sizes(90)
    assert new(direction="downlink").prbs == tuple(range(1, 91))


@pytest.mark.parametrize("prbs", [[40, 20, 40], range(20, 41, 20), np.array([20, 40]), {40, 20}])
def test_sizes_may_come_in_any_collection_and_order(prbs):
    assert new(prbs=prbs).prbs == (20, 40)


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("headrom", {}, "Did you mean 'headroom'"),
        ("value-iteration", {"epsilom": 0.1}, "epsilom: unknown key. Did you mean 'epsilon'"),
        ("headroom", {"user_bounds": [1]}, "user_bounds: unknown key"),
        ("headroom", {"prbs": []}, "at least one size"),
        ("headroom", {"prbs": [276]}, "less than or equal to 275"),
        ("headroom", {"prbs": [True]}, "not true or false"),
        ("headroom", {"slot_s": 0}, "slot_s"),
        ("headroom", {"direction": "sideways"}, "'uplink' or 'downlink'"),
        ("headroom", {"sla": {"delay_ms": 50}}, "must be an Sla"),
        ("fixed", {"size": 7}, "size 7 is not allowed. Choose from 1, 2, 3"),
        ("v-ucb1", {"user_bounds": [7, 1]}, "rising order"),
        ("value-iteration", {"gamma": 1}, "gamma"),
        ("value-iteration", {"mcs_bounds": range(9), "queue_bounds": range(9)}, "limit is 64"),
        ("value-iteration", {"user_bounds": range(16), "prbs": range(1, 276)}, "limit is 10,000"),
    ],
)
def test_a_mistake_is_named_with_its_mend(name, settings, message):
    with pytest.raises(InputError, match=message):
        new(name, **settings)


@pytest.mark.parametrize("name", ["value-iteration", "bitrate", "fixed"])
@given(key=st.sampled_from(SETTINGS), value=JSON)
def test_any_json_as_a_setting_works_or_is_an_input_error(name, key, value):
    try:
        estimator = new(name, **{key: value})
    except InputError:
        return
    assert estimator.demand(Observation(users=3)) in estimator.prbs


@given(name=JSON)
def test_any_json_as_a_name_is_an_input_error(name):
    with pytest.raises(InputError, match=r"Choose from headroom|is code to load"):
        make_estimator(name, new().sla, slot_s=1)


def test_a_miss_costs_the_range_of_sizes_over_alpha():
    assert slot_cost(25, False, [24, 25, 90]) == 25
    assert slot_cost(25, True, [24, 25, 90]) == 25 + 6600
    assert slot_cost(25, True, [24, 25, 90], alpha=0.5) == 25 + 132
