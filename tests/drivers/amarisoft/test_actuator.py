from contextlib import asynccontextmanager

import pytest

from slicewise.control.events import Apply
from slicewise.drivers.amarisoft.actuator import AmarisoftActuator
from slicewise.errors import RefusedError, TestbedError
from slicewise.radio.allocation import Window
from tests.support.configs import a_slice
from tests.support.peers import ScriptedApi, site


def change(lifted=(), **slices):
    """40 PRBs for each slice, by default for one on cell 1."""
    slices = slices or {"video": a_slice(1)}
    return Apply(slices, dict.fromkeys(slices, 40), {(cell_id, "uplink") for cell_id in lifted})


@pytest.fixture
async def enb():
    async with ScriptedApi() as server:
        yield server


@asynccontextmanager
async def connected(enb, slot_s=30, mode="control"):
    lab = site(slot_s, enb=enb.endpoint).model_copy(update={"mode": mode})
    async with AmarisoftActuator(lab) as actuator:
        actuator.changes = actuator.link_changes()
        await anext(actuator.changes)
        yield actuator


async def test_all_cells_change_in_one_config_set(enb):
    async with connected(enb) as actuator:
        both_ways = {"up": a_slice(1), "down": a_slice(1, direction="downlink")}
        accepted = await actuator.apply(change(lifted=[2], **both_ways))
    assert accepted.windows == {"up": Window(5, 40), "down": Window(0, 40)}
    [request] = enb.received("config_set")
    assert request["cells"] == {
        "1": {
            "pusch_fixed_rb_alloc": True,
            "pusch_fixed_rb_start": 5,
            "pusch_fixed_l_crb": 40,
            "pdsch_fixed_rb_alloc": True,
            "pdsch_fixed_rb_start": 0,
            "pdsch_fixed_l_crb": 40,
        },
        "2": {"pusch_fixed_rb_alloc": False},
    }


async def test_slice_on_a_missing_cell_is_left_out_and_blocks_no_other(enb):
    async with connected(enb) as actuator:
        accepted = await actuator.apply(change(lifted=[8], video=a_slice(1), lost=a_slice(9)))
    assert list(enb.received("config_set")[0]["cells"]) == ["1"]
    assert list(accepted.windows) == ["video"]
    assert "no cell 9" in accepted.left_out["lost"]


@pytest.mark.parametrize(("links", "cells"), [({(2, "uplink")}, ["2"]), (set(), ["1", "2"])])
async def test_limits_are_lifted_in_shadow_mode_too(enb, links, cells):
    async with connected(enb, mode="shadow") as actuator:
        await actuator.lift(links, and_all=not links)
    [request] = enb.received("config_set")
    assert sorted(request["cells"]) == cells
    assert not any(value for cell in request["cells"].values() for value in cell.values())


async def test_shadow_mode_sends_no_change(enb):
    async with connected(enb, mode="shadow") as actuator:
        with pytest.raises(TestbedError, match="shadow"):
            await actuator.apply(change())
    assert not enb.received("config_set")


async def test_refusal_by_the_enb_is_raised(enb):
    enb.replies["config_set"] = {"error": "no"}
    async with connected(enb) as actuator:
        with pytest.raises(RefusedError, match="refused config_set"):
            await actuator.apply(change())


async def test_windows_that_failed_in_an_outage_are_never_sent_later(enb):
    async with connected(enb) as actuator:
        await enb.stop()
        with pytest.raises(TestbedError):
            await actuator.apply(change())
        await enb.start()
        assert [await anext(actuator.changes) for _ in range(2)] == [False, True]
    assert not enb.received("config_set")


async def test_config_set_that_hangs_fails_and_brings_a_new_connection(enb):
    async with connected(enb, slot_s=2) as actuator:
        enb.replies["config_set"] = None
        with pytest.raises(TestbedError, match="did not answer config_set within 1 s") as failure:
            await actuator.apply(change())
        assert [await anext(actuator.changes) for _ in range(2)] == [False, True]
    assert not isinstance(failure.value, RefusedError)
    assert len(enb.received("config_set")) == 1
