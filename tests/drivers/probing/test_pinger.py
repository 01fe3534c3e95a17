"""With the real ping, which is only ever aimed at loopback."""

import asyncio
import sys
from collections import Counter
from contextlib import asynccontextmanager
from ipaddress import ip_address

import pytest

from slicewise.config.sites import Site
from slicewise.drivers.link import in_background
from slicewise.drivers.probing.pinger import Pinger, interval_for
from tests.support.peers import is_alive, needs_ping, processes, site, ssh_server
from tests.support.waiting import soon

pytestmark = needs_ping

COLLECTOR = """
import sys
from collections import Counter
from ipaddress import ip_address

import uvloop

from slicewise.drivers.probing.pinger import Pinger
from slicewise.config.sites import Site

async def ping():
    pinger = Pinger(Site.model_validate_json(sys.argv[1]), Counter())
    pinger.aim_at([ip_address("127.0.0.1")])
    await pinger.run()

uvloop.run(ping())
"""


def loopback(*ues):
    return {ip_address(f"127.0.0.{ue}") for ue in ues}


@pytest.fixture(params=["local", "ssh"])
async def lab(request, tmp_path):
    async with ssh_server(tmp_path) as login:
        yield site(ssh=login, ping={"via": request.param, "interval_s": 0.2})
        await soon(lambda: not processes("ping"))


@asynccontextmanager
async def pinging(lab, addresses):
    discarded = Counter()
    pinger = Pinger(lab, discarded)
    async with in_background(pinger.run()):
        pinger.aim_at(addresses)
        yield pinger
    assert not +discarded


async def hear_from(pinger, ues):
    silent = set(ues)

    def all_answered():
        silent.difference_update(ue for ue, got in pinger.take().items() if got.round_trips_ms)
        return not silent

    await soon(all_answered)


async def test_more_ues_are_pinged_than_one_ssh_connection_has_sessions(lab):
    addresses = loopback(*range(1, 13))
    async with pinging(lab, addresses) as pinger:
        await hear_from(pinger, addresses)
        assert (pinger.fault, len(processes("ping"))) == (None, 12)


async def test_only_the_ping_of_a_ue_that_left_is_stopped(lab):
    someone_elses = await asyncio.create_subprocess_exec("ping", "-q", "127.0.0.2")
    try:
        async with pinging(lab, loopback(1, 2)) as pinger:
            await hear_from(pinger, loopback(1, 2))
            before = processes("ping")
            pinger.aim_at(loopback(1))
            await soon(lambda: len(processes("ping")) == 2)
            assert set(processes("ping")) < set(before)
            assert set(pinger.take()) == loopback(1)
        await soon(lambda: [each.pid for each in processes("ping")] == [someone_elses.pid])
    finally:
        someone_elses.kill()
        await someone_elses.wait()


async def test_ping_that_dies_is_started_again(lab):
    async with pinging(lab, loopback(1)) as pinger:
        [first] = await soon(lambda: processes("ping"))
        first.kill()
        await soon(lambda: set(processes("ping")) - {first})
        await hear_from(pinger, loopback(1))


async def test_no_ping_outlives_a_collector_that_is_killed(lab):
    arguments = sys.executable, "-c", COLLECTOR, lab.model_dump_json()
    collector = await asyncio.create_subprocess_exec(*arguments)
    try:
        [ping] = await soon(lambda: processes("ping"))
    finally:
        collector.kill()
        await collector.wait()
    await soon(lambda: not is_alive(ping, "ping"))


@pytest.mark.parametrize(
    ("slot_s", "ping", "ues", "interval_s"),
    [
        (3.5, {}, 2, 0.02),
        (3.5, {}, 3, 0.04),
        (3.5, {}, 16, 0.16),
        (3.5, {}, 64, 0.64),
        (1, {}, 64, 0.25),
        (3.5, {"max_per_s": 1000}, 16, 0.02),
        (3.5, {"interval_s": 0.002}, 1, 0.002),
        (1, {"interval_s": 1}, 200, 1),
    ],
)
def test_probes_of_a_crowded_slice_leave_it_its_subframes(slot_s, ping, ues, interval_s):
    crowded = Site(slot_s=slot_s, testbed={"ping": ping})
    assert interval_for(crowded, ues) == pytest.approx(interval_s)


async def test_running_pings_are_slowed_only_at_a_boundary_and_only_in_the_crowded_slice():
    def intervals():
        return sorted(each.cmdline()[5] for each in processes("ping"))

    lab = Site(slot_s=5, testbed={"ping": {"via": "local", "interval_s": 0.2, "max_per_s": 5}})
    async with pinging(lab, loopback(1)) as pinger:
        await hear_from(pinger, loopback(1))
        pinger.aim_at(loopback(1, 2), loopback(3), is_boundary=False)
        await hear_from(pinger, loopback(1, 2, 3))
        assert intervals() == ["0.2", "0.2", "0.4"]
        pinger.aim_at(loopback(1, 2), loopback(3))
        await hear_from(pinger, loopback(1, 2, 3))
        await soon(lambda: len(processes("ping")) == 3)
        assert intervals() == ["0.2", "0.4", "0.4"]
