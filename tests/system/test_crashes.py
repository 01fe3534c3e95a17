"""kill -9, at seeded points of the slot."""

import random
import time

import pytest

from tests.support.system import recovers_in_time
from tests.support.waiting import eventually

BUSY_S = 0.015  # from a slot's reports to its grant, roughly: where a crash interrupts the most


@pytest.mark.parametrize("name", ["bde cell1", "collector", "nsm"])
@pytest.mark.parametrize("within_s", [BUSY_S, 1.0], ids=["while busy", "anywhere"])
@recovers_in_time
def test_loop_is_whole_again_after_a_kill(system, name, within_s):
    slots = system.status("cell1")["slots"]
    with system.learning_checked():
        slot = system.slot()
        while system.slot() == slot:
            time.sleep(0.001)
        time.sleep(random.Random(f"{name} {within_s}").uniform(0, within_s))
        system.kill(name)
        system.start(name)
        system.wait_for_recovery()
    eventually(lambda: system.status("cell1")["slots"] == len(system.history("cell1")) > slots)


@recovers_in_time
def test_cells_fall_to_the_safe_allocation_without_a_collector_and_no_ping_is_left(system):
    system.kill("collector")
    eventually(lambda: system.prbs_in_force() == system.plan.safe_prbs)
    eventually(lambda: system.status("cell1")["stale"])
    eventually(lambda: system.emulator()["pings_running"] == 0)
    eventually(lambda: system.get("nsm", "/ric/v1/health/ready").status_code == 503)
    system.start("collector")
    system.wait_for_recovery()
