"""The loop at work, with one worker that takes whatever slices there are."""

import json

import pytest

from slicewise.bus import keys
from slicewise.control.checkpoints import unpack
from slicewise.demo.setup import SITE
from slicewise.messages import Grant
from slicewise.sla import Outcome
from tests.support.system import RECOVERY_S, SLICES, running_system
from tests.support.waiting import eventually


@pytest.fixture(scope="module")
def shared_system(tmp_path_factory):
    with running_system(tmp_path_factory.mktemp("system"), workers=["bde"]) as system:
        yield system


def test_prbs_in_force_are_the_nsms_grants(system):
    grants = system.messages(Grant, keys.grants(SITE))
    published = [{name: each.prbs for name, each in grant.windows.items()} for grant in grants]
    published = list(filter(None, published))  # an empty one withdraws the one before
    accepted = [
        {f"cell{cell}": keys["pusch_fixed_l_crb"] for cell, keys in change["cells"].items()}
        for change in system.emulator()["journal"]
    ]
    assert all(grant in accepted for grant in published)
    eventually(
        lambda: system.prbs_in_force() == {n: system.status(n)["granted_prbs"] for n in SLICES}
    )
    # Three users against one, and both well below their equal safe shares.
    eventually(
        lambda: system.status("cell2")["granted_prbs"] < system.status("cell1")["granted_prbs"] < 45
    )


def test_too_few_prbs_show_up_as_a_measured_violation(system):
    as_filed = system.status("cell1")["definition"]
    starved = as_filed | {"estimator": "fixed", "settings": {"prbs": [2]}}
    violations = system.metric("nsm", "slicewise_qos_violations_total", slice="cell1")
    system.http.put("/v1/slices/cell1", json=starved).raise_for_status()

    starved_slot = eventually(
        lambda: [r for r in system.history("cell1") if r.granted_prbs == 2 and r.delay_ms]
    )[0]
    assert system.prbs_in_force()["cell1"] == 2
    assert starved_slot.delay_ms > 50
    assert starved_slot.outcome == Outcome.ESTIMATOR_MISS
    assert system.metric("nsm", "slicewise_qos_violations_total", slice="cell1") > violations

    system.http.put("/v1/slices/cell1", json=as_filed).raise_for_status()
    eventually(lambda: system.history("cell1")[-1].outcome == Outcome.MET)


def test_slice_added_by_rest_is_served_and_a_deleted_one_leaves_nothing(system):
    definition = {"site": SITE, "cell_id": 3, "sla": {"delay_ms": 80}}
    assert system.http.put("/v1/slices/cell3", json=definition).status_code == 201
    eventually(lambda: not system.status("cell3")["stale"], RECOVERY_S)
    assert "cell3" in system.prbs_in_force()

    assert system.http.delete("/v1/slices/cell3").status_code == 204
    assert "cell3" not in system.http.get("/metrics").text
    eventually(lambda: "cell3" not in system.prbs_in_force())
    eventually(lambda: system.metric("bde", "slicewise_slices_served") == len(SLICES))


def test_every_service_is_ready_and_logs_json_with_no_secret(system):
    for name in system.processes:
        eventually(lambda name=name: system.is_ready(name))
        events = [json.loads(line) for line in system.log(name).splitlines()]
        assert {event["service"] for event in events} == {name}
        assert system.config.required_token() not in system.log(name)
    assert '"slice": "cell1"' in system.log("bde")


def test_learning_outlasts_a_change_of_terms_and_the_reply_says_what_is_kept(system):
    def change(**sla):
        definition = system.status("cell2")["definition"]
        body = definition | {"sla": definition["sla"] | sla}
        reply = system.http.put("/v1/slices/cell2", json=body).json()
        eventually(lambda: unpack(system.checkpoint("cell2"))["sla"] == body["sla"])
        assert system.checkpoint("cell2").slots_learned >= learned
        return reply["learning"]["kept"], reply["sla_attainment"] is not None

    learned = eventually(lambda: (n := system.checkpoint("cell2").slots_learned) > 3 and n)
    assert change(target=0.96) == ("all", False)
    assert change(target=0.95, delay_ms=35) == ("part", False)
    assert change(delay_ms=50) == ("earlier", True)


def test_policy_route_shows_what_the_worker_has_learned(system):
    policy = eventually(lambda: system.http.get("/v1/slices/cell2/policy").json())
    assert policy["slots_learned"] > 0
    assert policy["policy"] != system.plan.new_estimator("cell2").policy()


def test_clean_stop_puts_back_the_safe_allocation(system):
    eventually(lambda: not system.holds_safe_shares())
    system.terminate("nsm")
    assert system.holds_safe_shares()
    system.start("nsm")
    system.wait_for_recovery()
