import pytest

from slicewise.bus import replicas
from slicewise.bus.leases import Lease
from slicewise.runtime import spreading
from slicewise.runtime.spreading import Reach, Spreader
from tests.support.tasks import running
from tests.support.waiting import soon


@pytest.fixture(autouse=True)
def hurry(monkeypatch):
    monkeypatch.setattr(spreading, "_ROLL_CALL_S", 0.01)
    monkeypatch.setattr(spreading, "_SETTLING_S", 0.05)


def replica(redis, reach):
    spreader, lease = Spreader(redis, "collector", ["lab"]), Lease(redis, "lease", 1)
    spreader.enrol(lease, lambda: reach)
    return spreader, lease


@pytest.mark.parametrize("reach", [Reach.PART, Reach.WHOLE])
async def test_holder_that_is_cut_off_yields_to_any_replica_with_the_base_station(redis, reach):
    (holder, lease), (standby, _) = replica(redis, Reach.NONE), replica(redis, reach)
    holder.note(lease, is_held=True)
    await replicas.exchange_notes(redis, holder._roll, "of another release", '{"leases": []}')
    async with running(holder.run()), running(standby.run()):
        await soon(lambda: holder.should_hand_over(lease))
        holder.note(lease, is_held=False)
        assert not await holder.may_take(lease)
