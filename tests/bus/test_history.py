import pytest

from slicewise.bus import keys
from slicewise.bus.history import read_history
from slicewise.bus.streams import PAYLOAD
from slicewise.messages import FORMAT, SlotRecord

DAMAGED_SLOT = 499


@pytest.mark.parametrize(("slots", "first"), [(None, 0), (9999, 0), (500, 250), (1, 749)])
async def test_latest_slots_come_oldest_first_without_the_damaged(redis, slots, first):
    async with redis.pipeline() as writes:
        for slot in range(750):
            record = SlotRecord(format=FORMAT, slot=slot).SerializeToString()
            writes.xadd(keys.history("a"), {PAYLOAD: b"junk" if slot == DAMAGED_SLOT else record})
        await writes.execute()
    found = [record.slot for record in await read_history(redis, "a", slots)]
    assert found == [slot for slot in range(first, 750) if slot != DAMAGED_SLOT]
