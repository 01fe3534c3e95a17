"""A bursty uplink and a bursty downlink, in slots so long that only ticks can follow them."""

import csv
import signal
import time

import pytest

from slicewise.scenario.model import Scenario
from slicewise.sla import Outcome
from tests.support.commands import slicewise
from tests.support.emulator import slice_of
from tests.support.system import SLICES, running_system
from tests.support.waiting import eventually

BURSTS = {
    "count": 2,
    "traffic": {"kind": "http", "mean_object_bytes": 60_000, "mean_interval_s": 1},
}
LEAN_PRBS = 10


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    slices = {
        name: slice_of(BURSTS, sla={"delay_ms": 400}, direction=direction)
        for name, direction in zip(SLICES, ("uplink", "downlink"), strict=True)
    }
    scenario = Scenario(slot_s=2, tick_s=0.1, slices=slices)
    with running_system(tmp_path_factory.mktemp("system"), scenario=scenario) as system:
        yield system


def sizes(system, name, seconds):
    changes = system.http.get("/v1/sites/demo/sizes", params={"seconds": seconds}).json()["changes"]
    return [each["prbs"][name] for each in changes if name in each["prbs"]]


def uplink_prbs(system):
    return system.emulator()["windows"]["1"]["uplink"]["prbs"]


def wait_until_lean(system):
    def is_lean():
        policy = system.http.get("/v1/slices/cell1/policy").json()["policy"]
        has_met_bursts = policy["follows_pulses"] and policy["whole_slot_prbs"] > 3 * LEAN_PRBS
        return has_met_bursts and uplink_prbs(system) <= LEAN_PRBS

    eventually(is_lean, 90)


@pytest.mark.parametrize("name", SLICES)
def test_slice_is_resized_within_the_slot_and_its_record_has_the_mean(system, name):
    def resized():
        return [r for r in system.history(name) if r.resizes > 2 and r.outcome == Outcome.MET]

    record = eventually(resized, 60)[-1]
    assert record.granted_prbs == round(record.mean_granted_prbs) != record.mean_granted_prbs
    assert len(set(sizes(system, name, 60))) > 3
    assert system.status(name)["definition"]["estimator"] == "reflex"
    assert system.metric("nsm", "slicewise_resizes_total", slice=name) > 2
    assert system.metric(f"bde {name}", "slicewise_pulses_total") > 10


def test_export_has_the_mean_and_the_resizes(system, tmp_path):
    eventually(lambda: any(record.resizes for record in system.history("cell1")))
    options = ("--config", system.config_file, "--slice", "cell1", "--out", tmp_path / "cell1.csv")
    assert slicewise("export", *options).returncode == 0
    rows = [row for row in csv.DictReader((tmp_path / "cell1.csv").open()) if row["resizes"]]
    assert any(int(row["resizes"]) for row in rows)
    assert all(int(row["granted_prbs"]) == round(float(row["mean_granted_prbs"])) for row in rows)


def assert_it_stays_safe(system):
    """A burst raises the size too, so it must also stay up."""

    def has_stayed_up():
        return all(time.sleep(0.1) or uplink_prbs(system) > 2 * LEAN_PRBS for _ in range(15))

    eventually(has_stayed_up, 15)


def test_slice_is_not_left_lean_when_the_log_goes_silent(system):
    wait_until_lean(system)
    with system.fault("mac_log_off"):
        assert_it_stays_safe(system)
    wait_until_lean(system)


def test_slice_is_not_left_lean_when_redis_hangs(system):
    wait_until_lean(system)
    system.redis.process.send_signal(signal.SIGSTOP)
    try:
        assert_it_stays_safe(system)
    finally:
        system.redis.process.send_signal(signal.SIGCONT)


def test_standby_lifts_lean_sizes_when_the_nsm_is_killed_and_resizes_by_way_of_its_successor(
    system,
):
    system.start("nsm standby")
    wait_until_lean(system)
    system.kill("nsm")
    assert_it_stays_safe(system)  # the workers cannot reach the standby
    system.start("nsm")
    wait_until_lean(system)


def test_slice_is_not_left_lean_when_its_worker_is_killed_and_the_other_goes_on(system):
    wait_until_lean(system)
    system.kill("bde cell1")
    assert_it_stays_safe(system)
    eventually(lambda: len(set(sizes(system, "cell2", 1.5))) > 2)
    system.assert_no_slot_counted_twice()
