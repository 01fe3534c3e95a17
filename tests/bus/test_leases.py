import pytest

from slicewise.bus.leases import Lease, LeaseLostError

LONG_SLOT_S = 60


@pytest.fixture
def rivals(redis):
    return Lease(redis, "lease", LONG_SLOT_S), Lease(redis, "lease", LONG_SLOT_S)


async def test_one_process_holds_a_lease_until_it_lets_go(rivals):
    first, second = rivals
    assert await first.acquire()
    assert not await second.acquire()
    await second.release()
    assert not await second.acquire()
    await first.release()
    assert await second.acquire()


async def test_commit_runs_its_commands_and_returns_their_replies(rivals):
    holder, _ = rivals
    await holder.acquire()
    assert await holder.commit([("INCRBY", "count", 5), ("GET", "count")]) == [5, b"5"]


async def test_former_holder_can_neither_write_nor_act(redis, rivals):
    former, present = rivals
    await former.acquire()
    await redis.delete("lease")
    await present.acquire()
    with pytest.raises(LeaseLostError):
        await former.commit([("SET", "state", "stale")])
    with pytest.raises(LeaseLostError):
        await former.keep()
    assert await redis.get("state") is None
