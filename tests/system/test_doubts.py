"""A heavy slice, a light one, and one whose five UEs come for 0.4 s in every 3.3."""

import pytest

from slicewise.sla import Outcome
from tests.support.emulator import scenario_of, slice_of
from tests.support.system import running_system
from tests.support.waiting import eventually

BRIEFLY = {"kind": "scheduled", "intervals_s": [[0, 0.4]], "repeat_every_s": 3.3}
HEAVY_PRBS = 32  # with fewer, its queue grows for ever


@pytest.fixture(scope="module")
def shared_system(tmp_path_factory):
    scenario = scenario_of(
        slice_of(
            {"count": 4, "traffic": {"kind": "udp", "rate_bps": 4.2e6, "payload_bytes": 1400}}
        ),
        slice_of({"count": 1}),
        slice_of({"count": 5, "activity": BRIEFLY}),
    )
    with running_system(tmp_path_factory.mktemp("system"), ["bde"], scenario) as system:
        yield system


def slots_played(system, name, count):
    """The next so many that begin."""
    first = system.slot() + 1
    eventually(lambda: system.history(name)[-1].slot >= first + count - 1)
    return [record for record in system.history(name) if record.slot >= first]


def test_ues_that_arrive_in_mid_slot_on_an_idle_slice_are_a_miss(system):
    def missed_though_idle_at_first():
        idle = (r for r in system.history("cell3") if r.HasField("users") and not r.users)
        return [r for r in idle if r.outcome == Outcome.ESTIMATOR_MISS]

    assert eventually(missed_though_idle_at_first, 30)[0].delay_ms > 50


def test_slices_are_served_while_only_the_link_to_the_simbox_is_cut(system):
    with system.fault("simbox_cut_off"):
        eventually(lambda: not system.is_ready("collector"))
        slots = slots_played(system, "cell1", 3)
        assert system.prbs_in_force()["cell1"] >= HEAVY_PRBS
    assert all(r.users == 4 for r in slots if r.HasField("users"))
    assert any(r.HasField("delay_ms") for r in slots)


def test_slice_that_nothing_can_measure_keeps_its_size_and_says_that_it_is_blind(system):
    with system.fault("ssh_down"), system.fault("simbox_cut_off"), system.fault("mac_log_off"):
        eventually(lambda: "running blind" in system.status("cell1")["why"])
        slots = slots_played(system, "cell1", 3)
        assert system.prbs_in_force()["cell1"] >= HEAVY_PRBS
        assert not system.is_ready()
        assert system.metric("nsm", "slicewise_blind", slice="cell1") == 1
    assert {r.outcome for r in slots} == {Outcome.UNMEASURED}
    system.wait_for_recovery()
    eventually(system.is_ready)


def test_stopped_nsm_leaves_each_slice_a_share_by_its_need(system):
    system.terminate("nsm")
    left = system.prbs_in_force()
    assert left["cell1"] >= HEAVY_PRBS > left["cell2"]


def test_nsm_that_starts_without_redis_sets_the_shares_by_need_and_says_so(system):
    if "nsm" in system.processes:
        system.kill("nsm")
    system.redis.kill()
    system.emulator(restart_enb=True)
    system.start("nsm")
    eventually(system.prbs_in_force, 20)
    assert system.prbs_in_force()["cell1"] >= HEAVY_PRBS
    eventually(lambda: system.status("cell1")["granted_prbs"] == system.prbs_in_force()["cell1"])
    assert "Redis is away" in system.status("cell1")["why"]
    system.redis.start()
    system.wait_for_recovery()
