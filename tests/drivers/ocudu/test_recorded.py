"""Against the replies of a real OCUDU 26.04, so that CI needs no binary.

`python -m tests.drivers.ocudu.test_recorded` records them again from SLICEWISE_GNB.
"""

import asyncio
import json
from pathlib import Path
from tempfile import TemporaryDirectory

from slicewise.drivers.catalog import check_testbed
from slicewise.drivers.findings import Requests
from slicewise.drivers.ocudu import protocol
from tests.support.gnb import config_for, connected_to, emulated_gnb, needs_real_gnb, real_gnb

RECORDING = Path(__file__).with_name("recorded.json")
REQUESTS = [
    {"cmd": "dance"},
    {"command": "quit"},
    {"cmd": protocol.SET_RATIO},
    {"cmd": protocol.SET_RATIO, "policies": protocol.ratio_policy("00101", "0", 50)},
    {"cmd": protocol.SET_RATIO, "policies": protocol.ratio_policy("00101", "9-00002A", 50)},
    {"cmd": protocol.SUBSCRIBE},
]


async def converse(start_gnb, folder):
    async with start_gnb(folder) as url, connected_to(url) as gnb:
        replies = [await gnb.send(request) for request in REQUESTS]
        reports = [await gnb.report() for _ in range(10)]
    return {"replies": replies, "report": reports[-1]}


def test_recorded_report_is_read():
    metrics = protocol.read_metrics(json.loads(RECORDING.read_text())["report"])
    (ue,) = metrics.ues
    downlink = ue.going("downlink")
    assert (ue.rnti, downlink.mcs, downlink.queue_bytes) == (0x44, 20, 10_000_000)
    assert 5e6 < downlink.carried_bps < 15e6
    assert metrics.time_s


async def test_emulator_answers_as_the_gnb_did_and_invents_no_field(tmp_path):
    real, emulated = json.loads(RECORDING.read_text()), await converse(emulated_gnb, tmp_path)
    for ours, theirs in zip(emulated["replies"], real["replies"], strict=True):
        assert ours | {"timestamp": ""} == theirs | {"timestamp": ""}
    ours, theirs = (each["report"]["cells"][0]["ue_list"][0] for each in (emulated, real))
    assert ours.keys() < theirs.keys()


@needs_real_gnb
async def test_doctor_names_the_key_that_a_real_gnb_lacks(tmp_path):
    async with real_gnb(tmp_path, with_metrics=False) as url:
        findings = [
            each async for each in check_testbed(config_for(url).plans()["lab"], Requests())
        ]
    (failure,) = (each for each in findings if each.verdict == "fail")
    assert "enable_json" in failure.text


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        recording = asyncio.run(converse(real_gnb, Path(scratch)))
    RECORDING.write_text(json.dumps(recording, indent=2) + "\n")
