import pytest

from slicewise import errors
from slicewise.nsm.ledger import SiteLedger
from slicewise.nsm.windows import set_windows
from tests.support.configs import a_config, a_demand, a_report, slice_document
from tests.support.nsm import ObedientBaseStation


class SlowBaseStation(ObedientBaseStation):
    """Does as it is told, but while `is_slow` its answer comes too late."""

    is_slow = False

    async def apply(self, windows):
        await super().apply(windows)
        if self.is_slow:
            raise errors.TestbedError("no answer")


def a_plan(**cells):
    slices = {name: slice_document(cell_id) for name, cell_id in cells.items()}
    return a_config(slices=slices).plans()["lab"]


async def set_safe_shares(base_station, ledger):
    return await set_windows(base_station, ledger, ledger.safe_allocation("this is a test"))


async def test_window_whose_answer_never_came_is_lifted_when_its_slice_goes():
    base_station, ledger = SlowBaseStation(), SiteLedger(a_plan(video=1, voice=2))
    base_station.is_slow = True
    with pytest.raises(errors.TestbedError):
        await set_safe_shares(base_station, ledger)
    base_station.is_slow = False
    ledger.replan(a_plan(video=1))
    await set_safe_shares(base_station, ledger)
    assert base_station.prbs() == {1: 90}


async def test_slice_moved_to_a_missing_cell_shows_no_grant_and_blocks_no_other():
    base_station, ledger = ObedientBaseStation(), SiteLedger(a_plan(video=1, voice=2))
    await set_safe_shares(base_station, ledger)
    ledger.replan(a_plan(video=1, voice=9))
    grant = await set_safe_shares(base_station, ledger)
    voice = ledger.state.accounts["voice"]
    assert (list(grant.windows), base_station.prbs()) == (["video"], {1: 45})
    assert (voice.HasField("granted_prbs"), voice.stale_because) == (False, "there is no cell 9")


async def test_grant_sent_again_after_a_failure_is_no_longer_stale():
    ledger = SiteLedger(a_plan(video=1))
    ledger.take_report(a_report(1))
    ledger.take_demand(a_demand(1, "video", 30))
    allocation = ledger.decide(now=1)
    ledger.note_stale("the grant was not applied")
    await set_windows(ObedientBaseStation(), ledger, allocation)
    assert not ledger.state.accounts["video"].stale_because
