"""Three slices in one cell of a gNB, with ticks. The third lists no RNTIs."""

import time

import pytest

from slicewise.scenario.model import Scenario
from slicewise.sla import Outcome
from tests.support.emulator import slice_of
from tests.support.system import running_system
from tests.support.waiting import eventually

SLICES = {
    "cell1": slice_of(
        {"count": 3, "traffic": {"kind": "udp", "rate_bps": 3e6, "payload_bytes": 1400}}
    ),
    "cell2": slice_of({"traffic": {"kind": "video"}}, sla={"delay_ms": 150}, direction="downlink"),
    "cell3": slice_of({"count": 2}),
}


@pytest.fixture(scope="module")
def shared_system(tmp_path_factory):
    folder, scenario = tmp_path_factory.mktemp("system"), Scenario(tick_s=0.1, slices=SLICES)
    with running_system(folder, ["bde"], scenario, gnb={"unlisted": ["cell3"]}) as system:
        yield system


def met_slots(system, name):
    return [record for record in system.history(name) if record.outcome == Outcome.MET]


def test_slices_with_rntis_are_measured_and_resized(system):
    for name, users, load_bps in (("cell1", 3, 9.3e6), ("cell2", 1, 2.1e6)):
        eventually(lambda name=name: sum(r.resizes > 0 for r in met_slots(system, name)) > 5)
        last = met_slots(system, name)[-5:]
        assert {record.users for record in last} == {users}
        assert sum(r.offered_bps for r in last) / 5 == pytest.approx(load_bps, rel=0.5)
        judged = [r for r in system.history(name) if r.outcome != Outcome.UNMEASURED]
        assert len(met_slots(system, name)) >= 0.7 * len(judged)  # the benchmark has the figure
        assert min(record.mean_granted_prbs for record in last) < 40
        assert system.status(name)["first_prb"] is None


def test_slice_without_rntis_learns_from_its_delay_alone_and_says_so(system):
    eventually(lambda: any(0 < r.demand_prbs < 40 for r in met_slots(system, "cell3")), 90)
    status = system.status("cell3")
    assert [status[key] for key in ("users", "mcs", "queue_bytes", "offered_bps")] == [None] * 4
    assert "the estimator runs blind" in status["why"]
    eventually(system.is_ready)


def test_slice_without_rntis_holds_its_safe_share_while_it_has_no_delay(system):
    with system.fault("ssh_down"):
        eventually(lambda: "safe share" in system.status("cell3")["why"])
        assert system.status("cell3")["blind"]
    eventually(lambda: "safe share" not in system.status("cell3")["why"])


def test_rntis_that_have_changed_starve_no_slice(system):
    system.emulator(faults={"rnti_shift": 100})
    eventually(lambda: "are not those that answer" in system.status("cell1")["why"])
    since = time.time()
    eventually(lambda: sum(r.outcome == Outcome.MET for r in system.history("cell1", since)) > 2)
    assert system.status("cell1")["users"] is None
    system.emulator(faults={"rnti_shift": 0})
    eventually(lambda: system.status("cell1")["users"] == 3)


def test_limit_that_does_not_hold_is_noticed(system):
    with system.fault("ignore_config_set"):
        system.emulator(restart_enb=True)
        # Held to a size that cannot carry its load, it goes on carrying it.
        small = {"estimator": "fixed", "settings": {"size": 4}}
        system.http.patch("/v1/slices/cell1", json=small).raise_for_status()
        eventually(lambda: "its limit does not hold" in system.status("cell1")["why"])
        assert not system.is_ready()
    eventually(lambda: "does not hold" not in system.status("cell1")["why"])
