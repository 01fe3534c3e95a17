"""The real services and `doctor`, on the emulator's gNB and on a real one if there is one."""

import asyncio
from statistics import median

import pytest
import yaml

from slicewise.bus import keys
from slicewise.bus.streams import PAYLOAD
from slicewise.config.loading import load_config
from slicewise.drivers.catalog import check_testbed
from slicewise.drivers.findings import Requests
from slicewise.messages import Report
from slicewise.runtime.ports import free_port
from tests.support.configs import TOKEN
from tests.support.gnb import BAND_PRBS, config_for
from tests.support.services import Services
from tests.support.waiting import soon

pytestmark = pytest.mark.asyncio(loop_scope="module")

PROMISED_BPS = 6e6
SAFE_PRBS = 39


async def findings_of(config, **requests):
    found = check_testbed(config.plans()["lab"], Requests(**requests))
    return {each.subject: each async for each in found}


async def test_bit_rate_is_held_in_closed_loop_and_a_stop_leaves_the_safe_share(
    gnb, url, tmp_path, redis_server
):
    whole_bps = await gnb.rate_bps()
    terms = {"estimator": "bitrate", "settings": {"rate_bps": PROMISED_BPS}, "safe_prbs": SAFE_PRBS}
    document = config_for(url, **terms).model_dump(mode="json", exclude_unset=True)
    document |= {"redis_url": redis_server.url, "api_token": TOKEN, "nsm_port": free_port()}
    config_file = tmp_path / "slicewise.yaml"
    config_file.write_text(yaml.safe_dump(document | {"state_dir": str(tmp_path)}))

    def settled_reports():
        entries = redis_server.client.xrange(keys.reports("cell1"))
        reports = [Report.FromString(fields[PAYLOAD]) for _, fields in entries]
        return [each for each in reports if 0 < each.granted_prbs < BAND_PRBS / 2]

    with Services(config_file, load_config(config_file, {})) as services:
        await asyncio.to_thread(services.start, "nsm", "bde", "collector")
        await soon(lambda: len(settled_reports()) >= 3, timeout_s=90)
        assert {each.users for each in settled_reports()} == {1}
        assert median(each.mcs for each in settled_reports()) > 15
        assert 0.9 * PROMISED_BPS < await gnb.rate_bps() < 1.5 * PROMISED_BPS
        await asyncio.to_thread(services.terminate, "nsm")
    assert await gnb.rate_bps() == pytest.approx(whole_bps * SAFE_PRBS / BAND_PRBS, rel=0.15)


async def test_doctor_proves_that_a_limit_bites_and_puts_it_back(gnb, url):
    await gnb.set_ratio(50)
    half_bps = await gnb.rate_bps()
    findings = await findings_of(config_for(url), prove_limits=True, in_force={"cell1": 26})
    assert {findings[each].verdict for each in ("gNB", "exposure", "metrics")} == {"ok"}
    assert "Its limit bites" in findings["slice cell1"].text
    assert await gnb.rate_bps() == pytest.approx(half_bps, rel=0.2)


async def test_doctor_finds_a_slice_that_the_gnb_does_not_have(gnb, url):
    config = config_for(url, snssai={"sst": 7})
    finding = (await findings_of(config, prove_limits=True, in_force={}))["slice cell1"]
    assert (finding.verdict, "cell_cfg.slicing" in finding.text) == ("fail", True)
