import math

import pytest

from slicewise import Observation
from tests.support.estimators import new


@pytest.mark.parametrize(("users", "prbs"), [(0, 1), (9, 18), (10, 24), (45, 90)])
def test_bitrate_asks_for_the_least_transport_block_that_carries_every_user(users, prbs):
    # At MCS 23, 18 PRBs carry 9,144 bits a subframe, 20 carry 9,912 and 90 carry 45,352.
    estimator = new("bitrate", rate_bps=1e6)
    assert estimator.demand(Observation(users, mcs=23.9)) == prbs
    assert estimator.reason.feasible


def test_bitrate_says_when_the_band_is_too_narrow():
    estimator = new("bitrate", rate_bps=1e6)
    assert estimator.demand(Observation(46, mcs=23)) == 90
    assert not estimator.reason.feasible


def test_bitrate_assumes_the_worst_mcs_and_then_the_last_one_measured():
    estimator = new("bitrate")
    unknown = estimator.demand(Observation(2))
    assert unknown == estimator.demand(Observation(2, mcs=0))
    assert unknown > estimator.demand(Observation(2, mcs=20)) == estimator.demand(Observation(2))


def test_bitrate_goes_past_the_lte_table_for_nr():
    estimator = new("bitrate", prbs=range(1, 276))
    assert estimator.demand(Observation(150, mcs=31)) == math.ceil(150e3 / (75_376 / 110))


def test_fixed_asks_for_its_size_or_else_the_largest():
    assert new("fixed", prbs=[20, 60, 40]).demand(Observation(0)) == 60
    assert new("fixed", size=25).demand(Observation(12)) == 25
