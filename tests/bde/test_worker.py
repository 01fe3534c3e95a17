import math

import pytest
from structlog.testing import capture_logs

from slicewise import Sla, make_estimator
from slicewise.bde.service import serve
from slicewise.bus import checkpoints, keys
from slicewise.bus.streams import PAYLOAD
from slicewise.control.checkpoints import pack
from slicewise.control.learner import Learner
from slicewise.errors import InputError, SlicewiseError
from slicewise.messages import FORMAT, Checkpoint, Clock, Demand, decode
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.vitals import Vitals
from tests.support.configs import EPOCH, a_config, a_report, a_slice, slice_document
from tests.support.nsm import ObedientBaseStation, running_nsm
from tests.support.tasks import running
from tests.support.waiting import soon

CHECKPOINT = keys.checkpoint("video")


@pytest.fixture
async def config(redis_server):
    # The NSM only stands by, so every demand posted to it shows in the stream.
    redis_server.client.set(keys.lease("nsm", "lab"), "another process")
    async with running_nsm(redis_server.url, ObedientBaseStation()) as http:
        yield a_config(redis_url=redis_server.url, nsm_url=str(http.base_url))


async def publish(redis, *reports):
    for report in reports:
        data = report if isinstance(report, bytes) else report.SerializeToString()
        await redis.xadd(keys.reports("video"), {PAYLOAD: data})


async def checkpoint_at(redis, slot):
    async def reached():
        checkpoint = Checkpoint.FromString(await redis.get(CHECKPOINT) or b"")
        return checkpoint.slot == slot and checkpoint

    return await soon(reached)


async def test_backlog_is_learned_and_only_its_newest_report_answered(redis, config):
    await publish(redis, *map(a_report, range(1, 21)))
    async with running(serve(config, "video", Vitals())):
        assert (await checkpoint_at(redis, 20)).slots_learned == 19
        posted = await soon(lambda: redis.xrange(keys.demands("lab")))
    assert [decode(Demand, fields[PAYLOAD]).slot for _, fields in posted] == [20]


async def test_bad_reports_are_set_aside_and_counted_and_the_stream_moves_on(redis, config):
    await redis.set(
        keys.clock("lab"), Clock(format=FORMAT, epoch=EPOCH, slot=4).SerializeToString()
    )
    malformed = [b"junk", a_report(3, mcs=math.nan), a_report(3, delay_ms=-1), a_report(3, "voice")]
    await publish(redis, *map(a_report, (1, 2, 2, 1, 9999)), *malformed, a_report(3), a_report(4))
    vitals = Vitals()
    async with running(serve(config, "video", vitals)):
        assert (await checkpoint_at(redis, 4)).slots_learned == 3
    counts = {
        fault: vitals.registry.get_sample_value(
            "slicewise_discarded_total", {"site": "lab", "kind": f"{fault}_report"}
        )
        for fault in ("malformed", "repeated", "late", "early")
    }
    assert counts == {"malformed": 4, "repeated": 1, "late": 1, "early": 1}
    assert (await redis.xpending(keys.reports("video"), "bde"))["pending"] == 0


async def test_report_on_which_the_estimator_fails_is_skipped(redis, config, monkeypatch):
    kind = type(config.plans()["lab"].new_estimator("video"))
    demand = kind.demand

    def fragile_demand(estimator, observation):
        if observation.users == 13:
            raise ArithmeticError
        return demand(estimator, observation)

    monkeypatch.setattr(kind, "demand", fragile_demand)
    await publish(redis, a_report(1), a_report(2, users=13), a_report(3), a_report(4))
    async with running(serve(config, "video", Vitals())):
        assert (await checkpoint_at(redis, 4)).slots_learned == 2


def stored(**changes):
    checkpoint = pack(make_estimator("headroom", Sla(50), slot_s=1))
    checkpoint.MergeFrom(Checkpoint(**changes))
    return checkpoint.SerializeToString()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (stored()[:40], "not a Checkpoint"),
        (stored(estimator_crc32=1), "checksum"),
        (stored(format=FORMAT + 1), "newer"),
    ],
    ids=["cut", "flipped", "newer"],
)
async def test_unusable_checkpoint_is_kept_and_the_log_says_so(redis, config, data, cause):
    await redis.set(CHECKPOINT, data)
    await publish(redis, a_report(1), a_report(2))
    with capture_logs() as logs:
        async with running(serve(config, "video", Vitals())):
            await soon(lambda: redis.keys(f"{CHECKPOINT}:kept:*"))
            assert (await checkpoint_at(redis, 2)).slots_learned == 1
    (event,) = (each for each in logs if "kept_at" in each)
    assert cause in event["cause"]
    assert await redis.get(event["kept_at"]) == data


async def test_earlier_checkpoints_are_bounded_and_the_latest_of_them_can_return(redis, config):
    async def slots_learned_with(bound_ms, *slots):
        slices = {"video": a_slice(1, sla={"delay_ms": bound_ms})}
        await publish(redis, *map(a_report, slots))
        async with running(serve(config.model_copy(update={"slices": slices}), "video", Vitals())):
            return (await checkpoint_at(redis, slots[-1])).slots_learned

    learned = [await slots_learned_with(30 + n, 2 * n + 1, 2 * n + 2) for n in range(12)]
    assert learned == list(range(1, 13))
    assert len(await checkpoints.kept_keys(redis, "video")) == checkpoints.MOST_EARLIER
    assert await slots_learned_with(30 + 5, 25, 26) == learned[5] + 1


async def test_warm_start_waits_for_the_worker_and_keeps_the_former_checkpoint(redis, config):
    estimator = config.plans()["lab"].new_estimator("video")
    await publish(redis, a_report(1))
    async with running(serve(config, "video", Vitals())):
        former = await checkpoint_at(redis, 1)
        with pytest.raises(SlicewiseError, match="Stop it"):
            await checkpoints.install_warm_start(redis, "video", estimator)
    kept_at = await checkpoints.install_warm_start(redis, "video", estimator)
    assert decode(Checkpoint, await redis.get(kept_at)) == former


async def test_replicas_share_the_slices_and_take_over_from_one_that_stops(redis, redis_server):
    names = ["a", "b", "c", "d"]
    slices = {name: slice_document(cell) for cell, name in enumerate(names)}
    config = a_config(redis_url=redis_server.url, slices=slices)
    first, second = Vitals(), Vitals()

    def serves(vitals, count):
        return vitals.registry.get_sample_value("slicewise_slices_served") == count

    async with running(serve(config, None, first)):
        await soon(lambda: serves(first, 4))
        async with running(serve(config, None, second)):
            await soon(lambda: serves(first, 2) and serves(second, 2))
        await soon(lambda: serves(first, 4))
        assert await soon(lambda: redis.exists(*(keys.lease("bde", name) for name in names)))


async def test_unknown_slice_is_refused_with_the_known_ones(redis_server):
    with pytest.raises(InputError, match="video, voice"):
        await serve(a_config(redis_url=redis_server.url), "vidoe", Vitals())


async def test_crowded_worker_answers_every_slice_and_its_successor_replays_what_was_not_saved(
    redis, config, monkeypatch
):
    monkeypatch.setattr("slicewise.bde.service.CROWD", 2)
    monkeypatch.setattr("slicewise.bde.worker._CROWDED_CHECKPOINT_SLOTS", 10**9)
    steady = Learner("lab", config.plans()["lab"].new_estimator("video"))

    async def play(slots):
        for slot in slots:
            steady.take(a_report(slot))
            for name in config.slices:
                await redis.xadd(
                    keys.reports(name), {PAYLOAD: a_report(slot, name).SerializeToString()}
                )

            async def are_answered(slot=slot):
                posted = await redis.xrange(keys.demands("lab"))
                return sum(decode(Demand, each[PAYLOAD]).slot == slot for _, each in posted) == 2

            await soon(are_answered)

    with monkeypatch.context() as killed:
        killed.setattr("slicewise.bde.worker.Worker.stop", LeasedLoop.stop)
        async with running(serve(config, None, Vitals())):
            await play(range(1, 6))
    assert not await redis.exists(CHECKPOINT)
    async with running(serve(config, None, Vitals())):
        await play(range(6, 9))
    assert decode(Checkpoint, await redis.get(CHECKPOINT)) == steady.checkpoint()
    assert (await redis.xpending(keys.reports("video"), "bde"))["pending"] == 0
