import asyncio

import pytest
from structlog.testing import capture_logs

from slicewise.bde.service import serve
from slicewise.bus import keys
from slicewise.bus.streams import PAYLOAD
from slicewise.estimators.own.loading import allow
from slicewise.messages import FORMAT, Demand, Pulses, decode
from slicewise.runtime.vitals import Vitals
from tests.support.configs import EPOCH, a_config, a_report, slice_document
from tests.support.nsm import ObedientBaseStation, running_nsm
from tests.support.own import COUNTING, own
from tests.support.tasks import running
from tests.support.waiting import soon


@pytest.fixture
async def config_with(redis_server, tmp_path):
    redis_server.client.set(keys.lease("nsm", "lab"), "another process")  # so demands are queued
    async with running_nsm(redis_server.url, ObedientBaseStation()) as http:

        def config_with(body, site=None):
            allow(reference := own(tmp_path, body))
            slices = {"video": slice_document(1, estimator=reference), "voice": slice_document(2)}
            return a_config(
                site, redis_url=redis_server.url, nsm_url=str(http.base_url), slices=slices
            )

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
        ("def demand(self, observation):\n    while True: pass", "took more than 3 s"),
        ("def demand(self, observation): __import__('time').sleep(2)", "slot's deadline"),
        ("def __init__(self): 1 / 0", "failed to start"),
        ("import absent_module", "failed to load"),
        (f"{COUNTING}    def checkpoint(self): 1 / 0", "failed in checkpoint"),
    ],
    ids=["exit", "nonsense", "hang", "slow", "init", "import", "checkpoint"],
)
async def test_failure_is_named_and_the_workers_other_slice_goes_on(
    redis, config_with, monkeypatch, body, cause
):
    monkeypatch.setattr("slicewise.bde.own_worker.LONGEST_CALL_S", 3)
    vitals = Vitals()
    async with running(serve(config_with(body), None, vitals)):
        await redis.xadd(keys.reports("video"), {PAYLOAD: a_report(1).SerializeToString()})
        await soon(lambda: cause in vitals.problems().get("slice video", ""))
        assert "mine.py:Mine" in vitals.problems()["slice video"]
        assert (await demand_for(redis, 1, "voice")).demand_prbs > 0


async def test_other_slice_is_answered_while_an_estimator_is_still_at_work(
    redis, config_with, tmp_path
):
    body = f"""
        def demand(self, observation):
            import os, time
            open("{tmp_path}/began", "w").close()
            while not os.path.exists("{tmp_path}/end"): time.sleep(0.01)
            return 20
    """
    async with running(serve(config_with(body), None, Vitals())):
        slow = asyncio.create_task(demand_for(redis, 1, "video"))
        await soon((tmp_path / "began").exists)
        await demand_for(redis, 1, "voice")
        (tmp_path / "end").touch()
        assert (await slow).demand_prbs == 20


async def test_worker_that_cannot_load_lets_the_slice_go_and_tries_again(
    redis, config_with, monkeypatch
):
    monkeypatch.setattr("slicewise.bde.own_worker.REST_S", 0.5)
    vitals = Vitals()

    async def has_let_go():
        return "slice video" in vitals.problems() and not await redis.exists(
            keys.lease("bde", "video")
        )

    async with running(serve(config_with("import absent_module"), "video", vitals)):
        await soon(has_let_go)
        config_with("")
        assert (await demand_for(redis, 1, "video")).demand_prbs == 24


async def test_reactions_are_posted_as_resizes(redis, config_with):
    config = config_with("def react(self, pulse): return 33", site={"slot_s": 30, "tick_s": 10})
    pulses = Pulses(format=FORMAT, epoch=EPOCH, slot=1, elapsed_s=10, slices={"video": {}})

    async def resize():
        await redis.publish(keys.pulses("lab"), pulses.SerializeToString())
        ((_, latest),) = await redis.xrevrange(keys.demands("lab"), count=1)
        return (demand := decode(Demand, latest[PAYLOAD])).elapsed_s and demand

    async with running(serve(config, "video", Vitals())):
        await demand_for(redis, 1, "video")
        assert (await soon(resize)).demand_prbs == 36
