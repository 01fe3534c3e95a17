import asyncio
import json
import time

import pytest
from websockets import ConnectionClosed

from slicewise.radio.allocation import Window
from tests.support.emulator import connected
from tests.support.waiting import soon


def uplink(first_prb, prbs):
    return {
        "pusch_fixed_rb_alloc": True,
        "pusch_fixed_rb_start": first_prb,
        "pusch_fixed_l_crb": prbs,
    }


async def test_windows_are_set_changed_and_lifted_but_not_read_back(emulator, enb):
    downlink = {"pdsch_fixed_rb_alloc": True, "pdsch_fixed_l_crb": 7}
    await enb.ask("config_set", cells={"1": uplink(5, 40), "5": downlink})
    await enb.ask("config_set", cells={"1": {"pusch_fixed_l_crb": 20}})
    assert emulator.windows == {(1, "uplink"): Window(5, 20), (5, "downlink"): Window(0, 7)}
    assert "fixed" not in json.dumps(await enb.ask("config_get"))
    await enb.ask("config_set", cells={"1": {"pusch_fixed_rb_alloc": False}})
    assert (1, "uplink") not in emulator.windows


@pytest.mark.parametrize(
    "bad",
    [
        {"2": uplink(5, 7)},
        {"2": uplink(20, 90)},
        {"2": uplink(-1, 10)},
        {"2": uplink(5, 0)},
        {"2": uplink(5, "10")},
        {"6": uplink(5, 10)},
    ],
)
async def test_one_impossible_cell_refuses_the_whole_change(emulator, enb, bad):
    assert "error" in await enb.ask("config_set", cells={"1": uplink(5, 40), **bad})
    assert (emulator.windows, emulator.journal) == ({}, [])


@pytest.mark.parametrize("fault", ["reject_config_set", "ignore_config_set"])
async def test_change_can_be_rejected_or_acknowledged_in_vain(emulator, enb, fault):
    emulator.set_faults(**{fault: True})
    reply = await enb.ask("config_set", cells={"1": uplink(5, 40)})
    assert ("error" in reply) == (fault == "reject_config_set")
    assert emulator.windows == {}


async def test_emulator_request_gives_the_windows_and_the_journal(enb):
    sent_at = time.time()
    await enb.ask("config_set", cells={"1": uplink(5, 40)})
    reply = await enb.ask("emulator")
    assert reply["windows"] == {"1": {"uplink": {"first_prb": 5, "prbs": 40}}}
    [entry] = reply["journal"]
    assert sent_at <= entry["received_at"] <= time.time()
    assert entry["client"] == "{}:{}".format(*enb.socket.local_address)


async def test_switch_can_be_set_for_a_while_and_a_misspelt_one_is_refused(emulator, enb):
    assert "Did you mean 'hang'" in (await enb.ask("emulator", faults={"hung": True}))["error"]
    assert (await enb.ask("emulator", faults={"hang": True}, for_s=0.1))["faults"]["hang"]
    assert "ue_list" in await enb.ask("ue_get")
    assert not emulator.faults.hang


async def test_restart_loses_the_windows_the_links_and_the_ids(emulator, enb):
    async def ids(client):
        ue = (await client.ask("ue_get"))["ue_list"][0]
        return {ue["enb_ue_id"], (await client.ask("stats", initial_delay=0))["instance_id"]}

    before = await ids(enb)
    await enb.ask("config_set", cells={"1": uplink(5, 40)})
    await enb.ask("emulator", restart_enb=True)
    with pytest.raises(ConnectionClosed):
        await enb.receive()
    assert emulator.windows == {}
    async with connected(emulator.testbed.enb) as again:
        assert before.isdisjoint(await ids(again))


async def test_reading_ue_statistics_empties_them_for_every_client(emulator, enb):
    async def first_cell(client):
        return (await client.ask("ue_get", stats=True))["ue_list"][0]["cells"][0]

    await asyncio.sleep(0.2)
    await enb.ask("config_set", cells={"1": uplink(0, 40)})  # on PUCCH: nothing more is sent
    await asyncio.sleep(0.05)  # once the lag is over
    async with connected(emulator.testbed.enb) as other:
        assert (await first_cell(other))["ul_mcs"] == 23
    after = await first_cell(enb)
    assert (after["ul_tx"], "ul_mcs" in after) == (0, False)


async def test_stats_show_a_full_window_as_used(enb):
    await enb.ask("config_set", cells={"1": uplink(5, 2)})

    async def use():
        cells = (await enb.ask("stats", initial_delay=0))["cells"]
        return cells["1"]["ul_use_avg"] - cells["2"]["ul_use_avg"] == pytest.approx(0.02)

    assert await soon(use)


async def test_ue_can_list_a_second_cell(emulator, enb):
    emulator.set_faults(second_cell=True)
    cells = (await enb.ask("ue_get", stats=True))["ue_list"][0]["cells"]
    assert [cell["cell_id"] for cell in cells] == [1, 5]
