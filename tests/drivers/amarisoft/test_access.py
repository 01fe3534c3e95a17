"""NR, NSA and the rarer forms of LTE, against the emulator."""

import asyncio
from contextlib import asynccontextmanager

import pytest

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Site
from slicewise.config.testbed import Endpoint
from slicewise.control.events import Apply
from slicewise.drivers.amarisoft.actuator import AmarisoftActuator
from slicewise.drivers.amarisoft.api.checks import interview
from slicewise.drivers.amarisoft.checks import check_site
from slicewise.drivers.amarisoft.meter import AmarisoftMeter
from slicewise.drivers.findings import Requests
from slicewise.emulator.testbed import EmulatedTestbed
from tests.support.configs import a_slice
from tests.support.emulator import connected, emulated, on_free_ports, scenario_of, slice_of
from tests.support.waiting import soon

UE_BPS = 625 * 232 * 8  # less its probes
SLICES = {"one": a_slice(1), "two": a_slice(2)}
SCENARIO = scenario_of(slice_of({"count": 1}), slice_of({"count": 2}))


class Lab:
    def __init__(self, emulator, site, meter):
        self.emulator, self.site, self.meter = emulator, site, meter

    async def until(self, condition):
        """Of what is measured of the two slices."""

        async def holds():
            await asyncio.sleep(0.25)
            return condition(*(await self.meter.measure(SLICES)).values())

        await soon(holds)

    async def limit_to(self, **prbs):
        async with AmarisoftActuator(self.site) as actuator:
            await anext(actuator.link_changes())
            return await actuator.apply(Apply(SLICES, prbs, set()))


@asynccontextmanager
async def lab_of(folder, access="lte", faults=None, band=None, **testbed):
    async with emulated(
        folder, SCENARIO, access, **{"parts": ("mme", "ssh")} | testbed
    ) as emulator:
        emulator.set_faults(**faults or {})
        keys = {"rat": "lte" if access == "lte" else "nr"} | ({"uplink": band} if band else {})
        site = Site(slot_s=10, testbed=emulator.testbed, **keys)
        async with AmarisoftMeter(site) as meter:
            await soon(lambda: all(meter.links().values()))
            yield Lab(emulator, site, meter)


def has_its_load(*slices):
    return all(
        each.users == users and users * UE_BPS < (each.offered_bps or 0) < 1.2 * users * UE_BPS
        for users, each in enumerate(slices, start=1)
    )


def is_healthy(*slices):
    return has_its_load(*slices) and all(each.mcs and (each.delay_ms or 99) < 50 for each in slices)


@pytest.mark.parametrize(
    ("access", "faults", "writer"),
    [
        ("nr", {}, "enb"),
        ("nsa", {}, "enb"),
        ("nsa", {}, "simbox"),
        ("nsa", {"log_without_cells": True}, "enb"),
        ("lte", {"log_without_cells": True, "ext_bsr": True}, "simbox"),
    ],
)
async def test_each_cell_has_its_own_load_delay_and_queue(tmp_path, access, faults, writer):
    parts = ("simbox" if writer == "simbox" else "mme", "ssh")
    async with lab_of(tmp_path, access, faults, parts=parts, mac_log={"writer": writer}) as lab:
        await lab.until(is_healthy)
        await lab.limit_to(one=40, two=2)
        await lab.until(lambda one, two: one.queue_bytes < 5000 and two.queue_bytes > 50_000)


@pytest.mark.parametrize(
    ("access", "faults", "parts"),
    [
        ("nr", {}, ()),
        ("nsa", {}, ()),
        ("lte", {"dedicated_bearers": True}, ("mme",)),
    ],
)
async def test_load_comes_from_the_byte_counters_with_no_log(tmp_path, access, faults, parts):
    faults |= {"mac_log_off": True}
    async with lab_of(tmp_path, access, faults, parts=parts, ping={"via": "off"}) as lab:
        await lab.until(lambda one, two: 0.9 * UE_BPS < (one.offered_bps or 0) < 1.1 * UE_BPS)


async def test_log_that_skips_entries_gives_no_load_and_no_pulse(tmp_path):
    mac_log = {"source": "file", "path": str(tmp_path / "enb0.log")}
    async with lab_of(tmp_path, faults={"skipping_log": True}, mac_log=mac_log) as lab:
        await soon(lambda: lab.meter.discarded().get("lost_log_entries"))
        await lab.until(has_its_load)  # by the counters, where the log has half of it
        await asyncio.sleep(0.1)
        assert await lab.meter.pulse(SLICES) == {}


@pytest.mark.parametrize(
    ("access", "faults", "band"),
    [("nr", {}, {"first_prb": 0, "budget_prbs": 106}), ("lte", {"dense_prach": True}, None)],
)
async def test_full_band_starves_no_cell_on_a_control_channel(tmp_path, access, faults, band):
    async with lab_of(tmp_path, access, faults, band) as lab:
        prbs = 50 if band else 45
        await lab.limit_to(one=prbs, two=prbs)
        await asyncio.sleep(0.3)
        await lab.until(is_healthy)
        # The control: the window that a naive client would send.
        naive = {"pusch_fixed_rb_start": lab.site.uplink.first_prb}
        async with connected(lab.site.testbed.enb) as enb:
            await enb.ask("config_set", cells={"1": naive})
        await lab.until(lambda one, _: one.used_prbs == pytest.approx(0, abs=0.1))


async def test_nr_gnb_refuses_the_whole_change_for_one_size(tmp_path):
    cells = {str(n): {"pusch_fixed_rb_alloc": True, "pusch_fixed_l_crb": n + 5} for n in (1, 2)}
    async with emulated(tmp_path, access="nr") as emulator, connected(emulator.testbed.enb) as gnb:
        assert "2^a·3^b·5^c" in (await gnb.ask("config_set", cells=cells))["error"]
        assert not emulator.windows


async def test_doctor_names_the_band_that_keeps_off_the_nr_pucch(tmp_path):
    async with emulated(tmp_path, access="nr", parts=()) as emulator:
        site = Site(rat="nr", uplink={"budget_prbs": 106}, testbed=emulator.testbed)
        async for finding in check_site(SitePlan("lab", site, SLICES), Requests()):
            if finding.subject == "slice one":
                break
    assert (finding.verdict, "first_prb: 5, budget_prbs: 96" in finding.text) == ("fail", True)


@pytest.mark.parametrize("key_name", ["client.key", None])
async def test_wss_server_that_asks_for_a_certificate_gets_ours(tmp_path, key_name):
    testbed = on_free_ports(tmp_path, parts=(), scheme="wss")
    files = {"cert_file": tmp_path / "client.pem", "key_file": key_name and tmp_path / key_name}
    testbed = testbed.model_copy(update={"enb": testbed.enb.model_copy(update=files)})
    async with EmulatedTestbed(SCENARIO, testbed) as emulator:
        enb = emulator.testbed.enb
        assert (await interview("enb", enb)).finding.verdict == "ok"
        refused = (await interview("enb", Endpoint(url=enb.url, ca_file=enb.ca_file))).finding
    assert (refused.verdict, "cert_file" in refused.text) == ("fail", True)
