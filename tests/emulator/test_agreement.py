"""The cell against what was measured on the Amarisoft testbed of arXiv:2311.17347."""

import numpy as np
import pytest

from slicewise.emulator.cell import Cell
from slicewise.emulator.mac import Mac
from slicewise.scenario.loading import load_scenario
from tests.support.emulator import SILENT, SteppedNetwork, slice_of

SLOT_S = 3.5
SEEDS = range(5)


def first_scenario(seed):
    return Cell(load_scenario("paper-1").slices["udp"], seed)


def backlogs_ms(cell, prbs, slots):
    return [cell.play(prbs, SLOT_S).backlog_age_ms for _ in range(slots)]


@pytest.mark.parametrize("seed", SEEDS)
def test_queue_of_ten_udp_users_grows_at_24_prbs_and_holds_at_25(seed):
    assert all(np.diff(backlogs_ms(first_scenario(seed), 24, slots=10)) > 25)
    assert max(backlogs_ms(first_scenario(seed), 25, slots=50)) < 30


def test_24_prbs_meet_the_bound_once_and_leave_a_queue_that_90_clear():
    first_delays_ms = []
    for seed in range(20):
        cell = first_scenario(seed)
        first_delays_ms.append(cell.play(24, SLOT_S).delay_ms)
        assert cell.observe().queue_bytes > 80_000
        assert cell.fork().play(24, SLOT_S).delay_ms > 50
        assert cell.play(90, SLOT_S).delay_ms < 50
        assert cell.observe().queue_bytes == 0
    assert np.percentile(first_delays_ms, 90) <= 50


def test_six_rtp_users_at_90_prbs_look_like_the_simbox_log():
    moving = {"kind": "mobile", "speed_kmh": 53}
    spec = slice_of({"count": 6, "traffic": {"kind": "rtp"}, "channel": moving})
    seconds = 120
    runs = [Mac(spec, seed).run_with_probes(90, seconds * 1000).pdus for seed in SEEDS]
    pdus, ue_seconds = np.concatenate(runs), 6 * seconds * len(runs)
    data_bytes, padding_bytes = pdus["data_bytes"].sum(), pdus["padding_bytes"].sum()

    assert data_bytes * 8 / ue_seconds == pytest.approx(1.2e6, rel=0.03)
    assert len(pdus) / ue_seconds == pytest.approx(50, rel=0.15)
    assert padding_bytes / (data_bytes + padding_bytes) == pytest.approx(0.3, abs=0.06)
    assert all(np.diff(run["time_ms"]).min() >= 1 for run in runs)
    assert not any(pdus["time_ms"] % 10 == 0)  # the subframe of PRACH


@pytest.mark.parametrize("direction", ["uplink", "downlink"])
def test_idle_ping_takes_about_30_ms_there_and_back(direction):
    network = SteppedNetwork(slice_of(SILENT, direction=direction))
    trips_ms = network.round_trips_ms(duration_ms=20_000)
    assert len(trips_ms) > 900
    assert np.mean(trips_ms) == pytest.approx(30, rel=0.1)
