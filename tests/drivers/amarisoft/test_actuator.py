import asyncio
from contextlib import asynccontextmanager

import pytest

from slicewise.drivers.amarisoft.actuator import AmarisoftActuator
from slicewise.errors import TestbedError
from slicewise.radio.allocation import Window
from tests.support.peers import ScriptedApi, site

WINDOWS = {(1, "uplink"): Window(5, 40)}


@pytest.fixture
async def enb():
    async with ScriptedApi() as server:
        yield server


@asynccontextmanager
async def connected(enb, slot_s=30, mode="control"):
    lab = site(slot_s, enb=enb.endpoint).model_copy(update={"mode": mode})
    async with AmarisoftActuator(lab) as actuator:
        await actuator.wait_for_connection()
        yield actuator


async def test_all_cells_change_in_one_config_set(enb):
    async with connected(enb) as actuator:
        await actuator.apply({**WINDOWS, (1, "downlink"): Window(0, 7), (2, "uplink"): None})
    [request] = enb.received("config_set")
    assert request["cells"] == {
        "1": {
            "pusch_fixed_rb_alloc": True,
            "pusch_fixed_rb_start": 5,
            "pusch_fixed_l_crb": 40,
            "pdsch_fixed_rb_alloc": True,
            "pdsch_fixed_rb_start": 0,
            "pdsch_fixed_l_crb": 7,
        },
        "2": {"pusch_fixed_rb_alloc": False},
    }


async def test_one_bad_window_keeps_all_from_being_sent(enb):
    async with connected(enb) as actuator:
        with pytest.raises(TestbedError, match="do not fit"):
            await actuator.apply({**WINDOWS, (2, "uplink"): Window(0, 40)})
    assert not enb.received("config_set")


async def test_lifting_the_limit_of_a_missing_cell_does_not_fail_the_others(enb):
    async with connected(enb) as actuator:
        await actuator.apply({**WINDOWS, (9, "uplink"): None})
    assert list(enb.received("config_set")[0]["cells"]) == ["1"]


async def test_shadow_mode_sends_no_change(enb):
    async with connected(enb, mode="shadow") as actuator:
        with pytest.raises(TestbedError, match="shadow"):
            await actuator.apply(WINDOWS)
    assert not enb.received("config_set")


async def test_refusal_by_the_enb_is_raised(enb):
    enb.replies["config_set"] = {"error": "no"}
    async with connected(enb) as actuator:
        with pytest.raises(TestbedError, match="refused config_set"):
            await actuator.apply(WINDOWS)


async def test_windows_that_failed_in_an_outage_are_never_sent_later(enb):
    async with connected(enb) as actuator:
        await enb.stop()
        with pytest.raises(TestbedError):
            await actuator.apply(WINDOWS)
        await enb.start()
        await actuator.wait_for_connection()
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(actuator.wait_for_connection(), timeout=0.1)
    assert not enb.received("config_set")


async def test_config_set_that_hangs_fails_and_brings_a_new_connection(enb):
    async with connected(enb, slot_s=2) as actuator:
        enb.replies["config_set"] = None
        with pytest.raises(TestbedError, match="did not answer config_set within 1 s"):
            await actuator.apply(WINDOWS)
        await actuator.wait_for_connection()
    assert len(enb.received("config_set")) == 1
