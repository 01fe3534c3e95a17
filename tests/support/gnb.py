"""A gNB on loopback: the emulator's, or the real one that SLICEWISE_GNB names.

Either has one UE that is always backlogged in the downlink, in the slice with SST 0.
"""

import asyncio
import json
import os
import socket
import subprocess
from contextlib import asynccontextmanager

import pytest
import yaml
from websockets.asyncio.client import connect

from slicewise.emulator.testbed import EmulatedTestbed
from slicewise.runtime.ports import free_port
from tests.support.configs import a_config
from tests.support.emulator import scenario_of, slice_of
from tests.support.waiting import soon

BAND_PRBS = 52  # 10 MHz at 15 kHz
REAL_GNB = os.environ.get("SLICEWISE_GNB")
needs_real_gnb = pytest.mark.skipif(not REAL_GNB, reason="SLICEWISE_GNB names no gnb binary")
# A build that cannot keep up never yields, and at real-time priority would freeze a small host.
_WITHOUT_REAL_TIME = ["prlimit", "--rtprio=0"] + ["setpriv", "--bounding-set=-sys_nice"] * (
    os.geteuid() == 0
)


def config_for(url, site=None, **terms):
    gnb = {"url": url, "prbs": BAND_PRBS, "scs_khz": 15, "allow_sst_0": True}
    testbed = {"gnb": gnb, "ping": {"via": "off"}}
    only = {"site": "lab", "snssai": {"sst": 0}, "direction": "downlink", "sla": {"delay_ms": 50}}
    site = {"driver": "ocudu", "mode": "control", "testbed": testbed, **(site or {})}
    return a_config(site, slices={"cell1": only | terms})


@asynccontextmanager
async def emulated_gnb(_folder):
    flood = {"traffic": {"kind": "udp", "rate_bps": 40e6, "payload_bytes": 1400}}
    config = config_for(f"ws://127.0.0.1:{free_port()}")
    scenario = scenario_of(slice_of(flood, direction="downlink"))
    async with EmulatedTestbed(scenario, config.sites["lab"].testbed, slices=config.slices) as gnb:
        yield gnb.testbed.gnb.url


@asynccontextmanager
async def real_gnb(folder, with_metrics=True, period_ms=100):
    port = free_port()
    document = {
        "cu_cp": {"amf": {"no_core": True, "addrs": "127.0.0.1", "bind_addrs": "127.0.0.1"}},
        "ru_dummy": {"dl_processing_delay": 1},
        "cell_cfg": {
            "dl_arfcn": 368500,
            "band": 3,
            "channel_bandwidth_MHz": 10,
            "common_scs": 15,
            "plmn": "00101",
            "tac": 7,
            "pci": 1,
            # On a busy host, late slots would move the MCS, and with it the bit rate.
            "pdsch": {"mcs_table": "qam64", "min_ue_mcs": 20, "max_ue_mcs": 20},
            "slicing": [{"sst": 0}, {"sst": 1, "sd": 1}],
        },
        "test_mode": {"test_ue": {"rnti": 0x44, "cqi": 12, "pusch_active": False}},
        "remote_control": {"enabled": True, "bind_addr": "127.0.0.1", "port": port},
        "metrics": {
            "enable_json": with_metrics,
            "layers": {"enable_sched": True},
            "periodicity": {"du_report_period": period_ms},
        },
        "log": {"filename": str(folder / "gnb.log"), "all_level": "error"},
    }
    (folder / "gnb.yml").write_text(yaml.safe_dump(document))
    with (folder / "gnb.out").open("w") as output:
        process = subprocess.Popen(  # noqa: ASYNC220
            [*_WITHOUT_REAL_TIME, REAL_GNB, "-c", folder / "gnb.yml"],
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
        )

    def has_started():
        assert process.poll() is None, (folder / "gnb.out").read_text()
        with socket.socket() as probe:  # its output is buffered, and tells too late
            return probe.connect_ex(("127.0.0.1", port)) == 0

    try:
        await soon(has_started, timeout_s=120)
        yield f"ws://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


class BareGnbClient:
    """Speaks to a gNB with none of Slicewise's own client code."""

    def __init__(self, websocket):
        self.socket = websocket

    async def receive(self, is_wanted):
        async with asyncio.timeout(30):
            while not is_wanted(message := json.loads(await self.socket.recv())):
                pass
        return message

    async def send(self, frame):
        await self.socket.send(frame if isinstance(frame, str | bytes) else json.dumps(frame))
        return await self.receive(lambda message: "cmd" in message or "error" in message)

    async def set_ratio(self, most, least=0, **member):
        policies = {
            "resourceType": "PRB",
            "rRMPolicyMemberList": [{"plmn": "00101", "sst": 0, **member}],
            "min_prb_policy_ratio": least,
            "max_prb_policy_ratio": most,
        }
        return await self.send({"cmd": "rrm_policy_ratio_set", "policies": policies})

    async def report(self):
        return await self.receive(lambda message: message.get("cells", [{}])[0].get("ue_list"))

    async def next_rate_bps(self):
        return (await self.report())["cells"][0]["ue_list"][0]["dl_brate"]

    async def rate_bps(self):
        """Of the UE's downlink, once a change has had time to bite."""
        await self.send({"cmd": "metrics_subscribe"})
        rates = [await self.next_rate_bps() for _ in range(10)]
        await self.send({"cmd": "metrics_unsubscribe"})
        return sorted(rates[3:])[3]


@asynccontextmanager
async def connected_to(url):
    async with connect(url, proxy=None) as websocket:
        yield BareGnbClient(websocket)
