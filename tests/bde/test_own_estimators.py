import pytest
from structlog.testing import capture_logs

from slicewise.bde.service import serve
from slicewise.bus import keys
from slicewise.bus.streams import PAYLOAD
from slicewise.estimators.own.loading import allow
from slicewise.messages import Demand, decode
from slicewise.runtime.vitals import Vitals
from tests.support.configs import a_config, a_report, slice_document
from tests.support.nsm import ObedientBaseStation, running_nsm
from tests.support.own import COUNTING, own
from tests.support.tasks import running
from tests.support.waiting import soon


@pytest.fixture
async def config_with(redis_server, tmp_path):
    redis_server.client.set(keys.lease("nsm", "lab"), "another process")  # so demands are queued
    async with running_nsm(redis_server.url, ObedientBaseStation()) as http:

        def config_with(body):
            allow(reference := own(tmp_path, body))
            slices = {"video": slice_document(1, estimator=reference), "voice": slice_document(2)}
            return a_config(redis_url=redis_server.url, nsm_url=str(http.base_url), slices=slices)

        yield config_with


async def demand_for(redis, slot, name):
    async def posted():
        demands = [
            decode(Demand, each[PAYLOAD]) for _, each in await redis.xrange(keys.demands("lab"))
        ]
        return next((each for each in demands if (each.slot, each.slice) == (slot, name)), None)

    async def is_acknowledged():
        return not (await redis.xpending(keys.reports(name), "bde"))["pending"]

    await redis.xadd(keys.reports(name), {PAYLOAD: a_report(slot, name).SerializeToString()})
    demand = await soon(posted)
    await soon(is_acknowledged)
    return demand


@pytest.mark.parametrize(("has_checkpoint", "prbs", "warnings"), [(True, 4, 0), (False, 2, 1)])
async def test_restart_resumes_from_a_checkpoint_or_says_once_that_there_is_none(
    redis, config_with, has_checkpoint, prbs, warnings
):
    config = config_with(COUNTING if has_checkpoint else COUNTING.partition("    def checkp")[0])
    for slots in ((1, 2), (3, 4)):
        with capture_logs() as logs:
            async with running(serve(config, "video", Vitals())):
                demands = [await demand_for(redis, slot, "video") for slot in slots]
        assert sum("has no checkpoint" in each["event"] for each in logs) == warnings
    assert demands[-1].demand_prbs == prbs


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("def demand(self, observation): raise SystemExit", "failed in demand: SystemExit"),
        ("def demand(self, observation): return -3", "returned -3 from demand"),
        ("def demand(self, observation):\n    while True: pass", "it took more than 0.3 s"),
        ("def __init__(self): 1 / 0", "failed to start"),
        ("import absent_module", "failed to load"),
        (f"{COUNTING}    def checkpoint(self): 1 / 0", "failed in checkpoint"),
    ],
    ids=["exit", "nonsense", "hang", "init", "import", "checkpoint"],
)
async def test_failure_is_named_and_the_workers_other_slice_goes_on(
    redis, config_with, monkeypatch, body, cause
):
    monkeypatch.setattr("slicewise.bde.worker.LONGEST_CALL_S", 0.3)
    vitals = Vitals()
    async with running(serve(config_with(body), None, vitals)):
        await redis.xadd(keys.reports("video"), {PAYLOAD: a_report(1).SerializeToString()})
        await soon(lambda: cause in vitals.problems().get("slice video", ""))
        assert "mine.py:Mine" in vitals.problems()["slice video"]
        assert (await demand_for(redis, 1, "voice")).demand_prbs > 0
