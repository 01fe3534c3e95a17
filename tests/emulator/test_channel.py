import numpy as np
import pytest

from slicewise.emulator.cell import Cell
from slicewise.emulator.channel import mcs_over_time
from slicewise.scenario.model import UeGroup
from tests.support.emulator import slice_of
from tests.support.samples import sample

TIMES_S = np.arange(0, 400, 0.01)


def mcs_of(times_s=TIMES_S, **channel):
    return mcs_over_time(UeGroup(channel=channel).channel, seed=1, ue=0)(times_s)


def at_rest(distance_m):
    return mcs_of(kind="mobile", position_m=(distance_m, 0))[0]


def test_fixed_channel_is_given_by_mcs_or_by_cqi():
    assert set(mcs_of(kind="fixed", mcs=0)) == {0}
    assert set(mcs_of(kind="fixed", cqi=15)) == {28}


def test_mcs_falls_with_distance():
    assert at_rest(0) == at_rest(100) > at_rest(300) > at_rest(500) > at_rest(5000) == 0


def test_moving_ue_bounces_between_its_distance_limits():
    outwards = {"position_m": (400, 0), "direction_deg": 0, "speed_kmh": 36}
    mcs = mcs_of(np.array([0, 10, 15, 30, 35.0]), kind="mobile", min_distance_m=300, **outwards)
    assert mcs == pytest.approx([at_rest(metres) for metres in (400, 500, 450, 300, 350)])


@pytest.mark.parametrize("swing", [{"fading": "epa"}, {"shadowing_db": 3.5}])
def test_fading_swings_the_mcs_about_its_mean(swing):
    ring = {"min_distance_m": 499, "speed_kmh": 100}
    mcs = mcs_of(kind="mobile", **ring, **swing)
    assert mcs.mean() == pytest.approx(at_rest(500), abs=0.5)
    assert mcs.std() == pytest.approx(3.5 / 0.93, rel=0.2)


def test_cell_follows_a_real_drive_test():
    cell = Cell(slice_of({"channel": {"kind": "trace", "file": sample("drive-test-cqi.csv")}}), 0)
    seen = []
    for _ in range(1000):
        cell.play(90, 3)
        seen.append(cell.observe().mcs)
    assert min(seen) < 6
    assert max(seen) == 28
