from collections import Counter
from contextlib import asynccontextmanager

import pytest

from slicewise.drivers.amarisoft.maclog.followers import follow_log
from slicewise.drivers.link import in_background
from tests.support.peers import ScriptedApi, processes, site, ssh_server
from tests.support.waiting import soon


def line(ue_id):
    return f"10:00:00.000 [MAC] UL {ue_id:04x} 01 SBSR: lcg=3 b=48\n"


def entry(ue_id):
    return {"layer": "MAC", "dir": "UL", "ue_id": ue_id, "cell": 1, "data": ["LCID:3 len=9"]}


@asynccontextmanager
async def following(discarded=None, **testbed):
    follower = follow_log(site(**testbed), Counter() if discarded is None else discarded)
    async with in_background(follower.run()):
        yield follower


def heard(follower):
    slot = follower.end_slot()
    return set(slot.ues) if slot else set()


@pytest.fixture(params=["file", "ssh"])
async def follow(request, tmp_path):
    async with ssh_server(tmp_path) as login:
        yield lambda path: following(
            ssh=login, mac_log={"source": request.param, "path": str(path)}
        )


async def test_log_is_followed_across_rotation_and_truncation(follow, tmp_path):
    path = tmp_path / "it's; $(an odd) name.log"
    path.write_text(line(1))

    def write_until_heard(ue_id):
        with path.open("a") as log:
            log.write(line(ue_id))
        return ue_id in heard(follower)

    async with follow(path) as follower:
        await soon(lambda: follower.link.is_up)
        await soon(lambda: write_until_heard(2))
        assert 1 not in heard(follower)
        path.rename(tmp_path / "archive")
        await soon(lambda: write_until_heard(3))
        path.write_text("")
        await soon(lambda: write_until_heard(4))
    await soon(lambda: not processes("tail"))


async def test_missing_log_is_a_link_that_is_down_until_it_appears(follow, tmp_path):
    path = tmp_path / "enb0.log"
    async with follow(path) as follower:
        assert "mac_log.path" in str(await soon(lambda: follower.link.fault))
        assert follower.end_slot() is None
        path.write_text(line(5))
        await soon(lambda: heard(follower) == {5})


async def test_backlog_of_log_get_is_not_taken_for_the_present():
    replies = iter([[entry(1)] * 4096, [entry(2)] * 30, [entry(3)]])

    async def log_get(*_):
        return {"logs": next(replies, [])}

    async with ScriptedApi(log_get=log_get) as enb, following(enb=enb.endpoint) as follower:
        assert await soon(lambda: heard(follower)) == {3}


async def test_overflow_of_the_servers_buffer_is_counted_and_voids_the_load():
    enb, discarded = ScriptedApi(log_get={"logs": [entry(1)], "discontinuity": 7}), Counter()
    async with enb, following(discarded, enb=enb.endpoint) as follower:
        await soon(lambda: heard(follower))
        before = discarded["lost_log_entries"]
        await soon(lambda: discarded["lost_log_entries"] >= before + 7)
        assert follower.end_slot().offered_bps is None


async def test_refresh_asks_for_the_log_without_waiting_for_the_next_poll(monkeypatch):
    monkeypatch.setattr("slicewise.drivers.amarisoft.maclog.followers._POLL_S", 600)
    monkeypatch.setattr("slicewise.drivers.amarisoft.maclog.followers._REFRESH_WAIT_S", 30)
    logs = iter([[], [entry(1)], [entry(2)]])

    async def log_get(*_):
        return {"logs": next(logs)}

    async with (
        ScriptedApi(log_get=log_get) as enb,
        following(enb=enb.endpoint) as follower,
    ):
        await soon(lambda: heard(follower) == {1})
        await follower.refresh()
        assert heard(follower) == {1, 2}
