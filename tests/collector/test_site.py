import time

import pytest

from slicewise.bus import keys
from slicewise.bus.streams import PAYLOAD
from slicewise.collector.service import serve
from slicewise.drivers.base import Measurement, Meter
from slicewise.messages import FORMAT, Grant, Report, decode, measured
from slicewise.runtime.vitals import Vitals
from tests.support.configs import a_config
from tests.support.tasks import running
from tests.support.waiting import soon


class SteadyMeter(Meter):
    """Measures "video" alone, and notes when each slot's delay window opened."""

    def __init__(self):
        self.enb_is_up = True
        self.windows_opened = []

    async def __aexit__(self, *_):
        pass

    async def measure(self, slices, delays_since):
        self.windows_opened.append(delays_since)
        return {"video": Measurement(users=2, queue_bytes=0, delay_ms=12)}

    def links(self):
        return {"enb": self.enb_is_up}

    def discarded(self):
        return {"log_lines": 3}


@pytest.fixture
def collecting(redis_server):
    config = a_config({"slot_s": 0.2}, redis_url=redis_server.url)
    return lambda meter, vitals=None: running(serve(config, lambda _: meter, vitals or Vitals()))


async def reports(redis, name="video", until=bool):
    async def enough():
        entries = await redis.xrange(keys.reports(name))
        found = [decode(Report, fields[PAYLOAD]) for _, fields in entries]
        return found and until(found) and found

    return await soon(enough)


async def grant(redis, prbs):
    message = Grant(format=FORMAT, site="lab", windows={"video": Grant.Window(prbs=prbs)})
    await redis.xadd(keys.grants("lab"), {PAYLOAD: message.SerializeToString()})


async def test_what_was_not_measured_is_absent(redis, collecting):
    vitals = Vitals()
    async with collecting(SteadyMeter(), vitals):
        first, *_ = await reports(redis, until=lambda found: found[-1].delay_ms == 12)
        unmeasured, *_ = await reports(redis, "voice")
    fields = ("queue_bytes", "mcs", "granted_prbs", "delay_ms")
    assert [measured(first, field) for field in fields] == [0, None, None, None]
    assert not unmeasured.HasField("users")
    labels = {"site": "lab", "kind": "log_lines"}
    assert vitals.registry.get_sample_value("slicewise_discarded_total", labels) == 3


async def test_slot_numbers_rise_across_a_restart(redis, collecting):
    for count in (2, 5):
        async with collecting(SteadyMeter()):
            found = await reports(redis, until=lambda found, count=count: len(found) >= count)
    assert [report.slot for report in found] == list(range(1, len(found) + 1))
    assert len({report.epoch for report in found}) == 1


async def test_grant_is_in_force_until_the_base_station_may_have_restarted(redis, collecting):
    meter = SteadyMeter()
    async with collecting(meter):
        await reports(redis)
        await grant(redis, 24)
        await reports(redis, until=lambda found: [r.granted_prbs for r in found[-2:]] == [24, 24])
        meter.enb_is_up = False
        assert await reports(redis, until=lambda found: not found[-1].HasField("granted_prbs"))


async def test_delay_window_opens_when_the_grant_takes_effect(redis, redis_server):
    meter, config = SteadyMeter(), a_config({"slot_s": 1}, redis_url=redis_server.url)
    async with running(serve(config, lambda _: meter, Vitals())):
        await reports(redis)
        slot_began = meter.windows_opened[0]
        await soon(lambda: time.monotonic() > slot_began + 0.5)
        granted_at = time.monotonic()
        await grant(redis, 24)
        found = await reports(redis, until=lambda found: any(r.granted_prbs for r in found))
    granted_slot = [report.granted_prbs for report in found].index(24)
    assert meter.windows_opened[granted_slot] > granted_at - 0.01
