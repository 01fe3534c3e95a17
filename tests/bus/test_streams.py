import math

import pytest

from slicewise.bus.leases import Lease
from slicewise.bus.streams import Inbox, append
from slicewise.errors import CheckpointError
from slicewise.messages import Report, decode, measured
from tests.support.configs import a_report


@pytest.fixture
async def lease(redis):
    lease = Lease(redis, "lease", slot_s=60)
    await lease.acquire()
    return lease


def slots(entries):
    return [decode(Report, entry.data).slot for entry in entries]


async def test_next_reader_inherits_what_was_read_and_not_acknowledged(redis, lease):
    first = Inbox(redis, "group", ["stream"])
    await lease.commit([append("stream", a_report(1), 100)])
    await lease.commit([*first.acknowledge(await first.read()), append("stream", a_report(2), 100)])
    assert slots(await first.read()) == [2]
    await lease.commit([append("stream", a_report(3), 100)])
    assert slots(await Inbox(redis, "group", ["stream"]).read()) == [2, 3]


async def test_long_backlog_is_acknowledged_whole(redis, lease):
    await lease.commit(append("stream", a_report(slot), 20_000) for slot in range(9000))
    inbox = Inbox(redis, "group", ["stream"])
    entries = await inbox.read()
    assert len(entries) == 9000
    await lease.commit(inbox.acknowledge(entries))
    assert (await redis.xpending("stream", "group"))["pending"] == 0


async def test_stream_stays_bounded(redis, lease):
    await lease.commit(append("stream", a_report(slot), 100) for slot in range(2000))
    assert 100 <= await redis.xlen("stream") <= 200


def test_unmeasured_is_not_zero():
    report = decode(Report, a_report(1, queue_bytes=0, delay_ms=None).SerializeToString())
    assert (measured(report, "queue_bytes"), measured(report, "delay_ms")) == (0, None)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"\xff\xff", "not a Report"),
        (b"", "no format"),
        (a_report(1, format=2).SerializeToString(), "newer release"),
        (a_report(1, mcs=math.nan).SerializeToString(), "mcs is nan"),
        (a_report(1, delay_ms=-3).SerializeToString(), "delay_ms is -3"),
    ],
    ids=["garbage", "empty", "newer", "nan", "negative"],
)
def test_unsound_message_is_refused_with_the_cause(data, cause):
    with pytest.raises(CheckpointError, match=cause):
        decode(Report, data)
