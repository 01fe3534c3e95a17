"""The collector on a real MAC log alone, with no API to ask and nothing to ping."""

import json

from slicewise.bus import keys
from slicewise.demo.setup import SITE
from slicewise.messages import Demand, Report
from tests.support.commands import slicewise
from tests.support.redis import RedisServer
from tests.support.samples import sample
from tests.support.system import System
from tests.support.waiting import eventually


def test_reports_agree_with_a_real_log_as_it_is_written_and_a_worker_answers(tmp_path):
    recorded = sample("lteue-2021.log").read_bytes()
    log = tmp_path / "ue0.log"
    log.touch()
    testbed = {
        "MAC_LOG": json.dumps({"source": "file", "writer": "simbox", "path": str(log)}),
        "PING__VIA": "off",
    }
    variables = {f"SLICEWISE_SITES__DEMO__TESTBED__{key}": value for key, value in testbed.items()}
    with RedisServer(tmp_path / "redis") as redis, System(tmp_path, redis, variables) as system:
        # The NSM only stands by, so every demand posted to it shows in the stream.
        redis.client.set(keys.lease("nsm", SITE), "another process")
        system.start("nsm", "collector", "bde cell1")
        system.let_slots_pass(1)
        written = 0
        for start in (200_000, 500_000, 700_000):
            # Each part ends in the middle of a line, just after a UE has reported data.
            end = recorded.index(b"\n", recorded.index(b"SBSR: lcg=3 b=35", start)) + 20
            with log.open("ab") as file:
                file.write(recorded[written:end])
            written = end
            ues = json.loads(slicewise("inspect-log", log, "--json").stdout)["ues"]
            queue_bytes = sum(ue["queue_bytes"] for ue in ues.values())
            assert queue_bytes > 0

            def agreeing(queue_bytes=queue_bytes):
                reports = system.messages(Report, keys.reports("cell1"))
                return [r.slot for r in reports if (r.users, r.queue_bytes) == (6, queue_bytes)]

            eventually(agreeing)
        eventually(
            lambda: any(d.demand_prbs > 2 for d in system.messages(Demand, keys.demands(SITE)))
        )
