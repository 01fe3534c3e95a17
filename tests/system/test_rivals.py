"""Two processes for one job, of which one is paused past its lease."""

from slicewise.bus import keys
from slicewise.demo.setup import SITE
from tests.support.waiting import eventually


def holds(system, name, lease):
    holder = system.redis.client.get(lease) or b""
    return f":{system.processes[name].pid}:" in holder.decode()


def test_only_the_worker_that_holds_the_lease_acts(system):
    lease = keys.lease("bde", "cell1")
    system.start("bde cell1 rival")
    with system.learning_checked():
        with system.paused("bde cell1"):
            eventually(lambda: holds(system, "bde cell1 rival", lease))
            system.wait_for_recovery()
        system.wait_for_recovery()
    assert holds(system, "bde cell1 rival", lease)
    assert "standing by" in system.log("bde cell1")
    assert system.metric("nsm", "slicewise_discarded_total", kind="repeated_demand") == 0
    system.terminate("bde cell1 rival")
    system.wait_for_recovery()


def test_only_the_nsm_that_holds_the_lease_acts(system):
    lease = keys.lease("nsm", SITE)
    system.start("nsm rival")
    with system.learning_checked():
        with system.paused("nsm"):
            eventually(lambda: holds(system, "nsm rival", lease))
            system.let_slots_pass(3)  # long enough for the paused one to think the site silent
            rival = system.emulator()["journal"][-1]
        # The workers still post to the first NSM, which hands their demands on.
        system.wait_for_recovery()
    assert holds(system, "nsm rival", lease)
    eventually(lambda: not system.status("cell1")["stale"])
    system.terminate("nsm")
    journal = system.emulator()["journal"]
    assert {each["client"] for each in journal[journal.index(rival) :]} == {rival["client"]}

    system.start("nsm")
    system.terminate("nsm rival")
    system.wait_for_recovery()
