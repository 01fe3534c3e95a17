import asyncio

import pytest
from redis.exceptions import RedisError, ResponseError

from slicewise.bus.leases import Lease, LeaseLostError
from slicewise.bus.rounds import Rounds, SharedInbox
from slicewise.bus.streams import PAYLOAD


@pytest.fixture
def rounds(redis):
    rounds = Rounds(redis, "bde")
    rounds.is_on = True
    return rounds


async def opened(redis, rounds, *streams):
    inboxes = [SharedInbox(redis, rounds, stream) for stream in streams]
    for inbox in inboxes:
        await inbox.read()
    return inboxes


async def test_many_streams_are_read_by_one_command_and_each_reader_gets_its_own(redis, rounds):
    inboxes = await opened(redis, rounds, *"abc")
    for stream in "ab":
        await redis.xadd(stream, {PAYLOAD: stream})
    await redis.config_resetstat()
    found = await asyncio.gather(*(inbox.read() for inbox in inboxes))
    assert [[entry.data for entry in each] for each in found] == [[b"a"], [b"b"], []]
    assert (await redis.info("commandstats"))["cmdstat_xreadgroup"]["calls"] == 1


async def test_one_broken_stream_fails_only_its_own_reader(redis, rounds):
    inboxes = await opened(redis, rounds, "sound", "broken")
    await redis.xadd("sound", {PAYLOAD: "news"})
    await redis.set("broken", "not a stream")
    sound, broken = await asyncio.gather(
        *(each.read(1) for each in inboxes), return_exceptions=True
    )
    assert (sound[0].data, type(broken)) == (b"news", ResponseError)


async def test_commit_in_a_round_is_still_refused_without_the_lease(redis, rounds):
    kept, lost = leases = [Lease(redis, key, 30, rounds=rounds) for key in ("kept", "lost")]
    for lease in leases:
        await lease.acquire()
        await lease.commit([])
    await redis.set("lost", "another process")
    commits = (lease.commit([("SET", f"by {lease.key}", 1)]) for lease in (kept, lost))
    _, refusal = await asyncio.gather(*commits, return_exceptions=True)
    assert (type(refusal), await redis.keys("by *")) == (LeaseLostError, [b"by kept"])


async def test_every_waiter_hears_of_an_outage(redis, redis_server, rounds):
    (inbox,) = await opened(redis, rounds, "a")
    redis_server.kill()
    faults = await asyncio.gather(inbox.read(30), rounds.execute("PING"), return_exceptions=True)
    assert all(isinstance(each, RedisError) for each in faults)
