"""With the learned state fixed, a heavier slice never asks for less."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slicewise import Feedback, Observation
from tests.support.estimators import new

SLOTS = st.tuples(
    st.builds(
        Observation,
        users=st.integers(0, 12),
        mcs=st.none() | st.floats(5, 28),
        queue_bytes=st.none() | st.floats(0, 3e5),
        offered_bps=st.none() | st.floats(0, 2e7),
    ),
    st.integers(-10, 10),  # the grant, less the demand
    st.none() | st.floats(5, 60) | st.floats(5, 2000),
)
USERS = (0, 1, 2, 3, 5, 6, 8, 12, 40)


@pytest.mark.parametrize(
    "heavier",
    [
        lambda seen: [Observation(n, seen.mcs, seen.queue_bytes, seen.offered_bps) for n in USERS],
        lambda seen: [Observation(n, seen.mcs, seen.queue_bytes, n * 7e5) for n in USERS],
        lambda seen: [
            Observation(seen.users, mcs, seen.queue_bytes, seen.offered_bps)
            for mcs in (31, 28, 24, 20.5, 20, 17, 11, 10, 3, 0)
        ],
    ],
    ids=["more users", "more users and their traffic", "a lower MCS"],
)
@settings(max_examples=40)
@given(history=st.lists(SLOTS, max_size=15), slot=SLOTS)
def test_demand_never_falls_with(heavier, history, slot):
    estimator = new(prbs=range(1, 276))
    for seen, extra_prbs, delay_ms in history:
        estimator.learn(Feedback(max(estimator.demand(seen) + extra_prbs, 0), delay_ms))
    demands = [estimator.demand(seen) for seen in heavier(slot[0])]
    assert demands == sorted(demands)
