import numpy as np
import pytest

from slicewise.scenario.activity import active_users, on_intervals
from slicewise.scenario.loading import load_scenario
from tests.support.emulator import slice_of

ON_OFF = {"kind": "exponential", "mean_on_s": 30, "mean_off_s": 10}


def test_third_scenario_of_the_paper_has_two_four_and_six_users_in_turn():
    users = active_users(load_scenario("paper-3").slices["rtp"], 0, np.arange(1800))
    assert users.tolist() == ([2] * 120 + [4] * 300 + [6] * 480) * 2


def test_second_scenario_of_the_paper_changes_its_users_every_ten_minutes():
    users = active_users(load_scenario("paper-2").slices["udp"], 0, np.arange(0, 6600, 600))
    assert users.tolist() == [1, 2, 5, 7, 8, 11, 12, 2, 7, 12, 1]


def test_repeating_schedule_is_cut_at_the_horizon():
    activity = {"kind": "scheduled", "intervals_s": [[1, 4]], "repeat_every_s": 10}
    assert on_intervals(slice_of({"activity": activity}), 0, 22) == [[(1, 4), (11, 14), (21, 22)]]


def test_empty_schedule_that_repeats_is_never_on():
    spec = slice_of({"activity": {"kind": "scheduled", "intervals_s": [], "repeat_every_s": 1}})
    assert active_users(spec, 0, [0, 5]).tolist() == [0, 0]


def test_exponential_users_are_on_for_their_share_of_the_time():
    users = active_users(slice_of({"count": 20, "activity": ON_OFF}), 3, np.arange(5000))
    assert users.mean() == pytest.approx(15, abs=0.4)


def test_exponential_intervals_depend_on_the_seed_and_the_ue_but_not_the_horizon():
    spec = slice_of({"count": 2, "activity": ON_OFF})
    first, second = on_intervals(spec, 1, 500)
    assert first != second
    assert first != on_intervals(spec, 2, 500)[0]
    assert first[:-1] == on_intervals(spec, 1, 5000)[0][: len(first) - 1]
