"""What the driver relies on. It runs on the emulator, and on a real gNB if there is one."""

from datetime import datetime

import pytest

from slicewise.drivers.ocudu import protocol

pytestmark = pytest.mark.asyncio(loop_scope="module")


async def test_success_has_the_command_and_a_time_and_no_more(gnb):
    reply = await gnb.set_ratio(50)
    assert datetime.fromisoformat(reply.pop("timestamp"))
    assert reply == {"cmd": "rrm_policy_ratio_set"}


@pytest.mark.parametrize(
    ("frame", "names_command", "error"),
    [
        ({"cmd": "dance"}, True, "Unknown command type: dance"),
        ({"cmd": "rrm_policy_ratio_set"}, True, "'policies' object is missing"),
        ({"command": "quit"}, False, "'cmd' object is missing"),
        ("{", False, "parse error"),
        (b"{}", False, "only supports opcode TEXT"),
    ],
)
async def test_bad_request_gets_an_error(gnb, frame, names_command, error):
    reply = await gnb.send(frame)
    assert ("cmd" in reply, error in reply["error"]) == (names_command, True)


@pytest.mark.parametrize("change", [{"most": 101}, {"most": 50.5}, {"most": 50, "sd": "000001"}])
async def test_ratios_and_sds_are_whole_numbers_in_range(gnb, change):
    assert "error" in await gnb.set_ratio(**change)


async def test_metrics_are_read_and_name_no_slice_or_address(gnb):
    await gnb.send({"cmd": "metrics_subscribe"})
    report = await gnb.report()
    (ue,) = protocol.read_metrics(report).ues
    assert protocol.read_metrics(report).time_s
    assert ue.rnti
    assert not {"sst", "sd", "snssai", "s_nssai", "ip"} & report["cells"][0]["ue_list"][0].keys()


async def test_ratio_changes_the_bit_rate_in_proportion(gnb):
    whole_bps = await gnb.rate_bps()
    for percent in (50, 25):
        await gnb.set_ratio(percent, least=percent)
        assert await gnb.rate_bps() == pytest.approx(whole_bps * percent / 100, rel=0.2)


@pytest.mark.parametrize("change", [{"sst": 9}, {"plmn": "99999"}, {"least": 60}], ids=str)
async def test_unknown_slice_or_minimum_above_the_maximum_succeeds_and_is_ignored(gnb, change):
    whole_bps = await gnb.rate_bps()
    assert "error" not in await gnb.set_ratio(20, **change)
    assert await gnb.rate_bps() > 0.7 * whole_bps
