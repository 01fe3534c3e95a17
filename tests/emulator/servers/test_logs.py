from slicewise.emulator.live import mac_log
from tests.support.emulator import connected, emulated
from tests.support.waiting import soon

DEBUG = {"layers": {"MAC": {"level": "debug", "max_size": 0}}}


async def indices(client, **query):
    return [entry["idx"] for entry in (await client.ask("log_get", **query))["logs"]]


async def test_each_connection_has_its_own_cursor_and_nothing_repeats(emulator, enb):
    assert await indices(enb, min=3, max=3, timeout=30) == [0, 1, 2]
    assert await indices(enb, min=2, max=2, timeout=30) == [3, 4]
    async with connected(emulator.testbed.enb) as late:
        assert await indices(late, max=1) == [0]


async def test_entries_are_filtered_by_layer_and_by_ue(enb):
    entries = (await enb.ask("log_get", ue_id=2, min=3, timeout=30))["logs"]
    assert {(each["ue_id"], each["cell"], each["dir"]) for each in entries} == {(2, 1, "UL")}
    assert await indices(enb, layers={"PHY": "debug"}, allow_empty=True, timeout=0.1) == []


async def test_quiet_log_blocks_unless_an_empty_reply_is_allowed(emulator, enb):
    emulator.set_faults(mac_log_off=True)
    await enb.ask("log_reset")
    await enb.send({"message": "log_get", "message_id": "blocks", "timeout": 0})
    assert await indices(enb, allow_empty=True, timeout=0.1) == []
    assert (await enb.ask("config_set", logs=DEBUG))["message"] == "config_set"
    assert (await enb.receive())["message_id"] == "blocks"


async def test_locked_log_keeps_its_level(emulator, enb):
    emulator.set_faults(mac_log_off=True, logs_locked=True)
    assert (await enb.ask("config_set", logs=DEBUG))["logs"] == "locked"
    assert (await enb.ask("config_get"))["logs"]["layers"]["MAC"]["level"] == "error"


async def test_slow_reader_is_told_how_many_entries_it_lost(tmp_path, monkeypatch):
    monkeypatch.setattr(mac_log, "BUFFER_ENTRIES", 4)
    async with (
        emulated(tmp_path) as emulator,
        connected(emulator.testbed.enb) as slow,
        connected(emulator.testbed.enb) as keen,
    ):
        [first] = await indices(slow, max=1)
        while max(await indices(keen)) < first + 10:
            pass
        reply = await slow.ask("log_get")
    assert reply["discontinuity"] == reply["logs"][0]["idx"] - first - 1 > 0


async def test_log_is_written_to_its_file_and_rotates_on_request(tmp_path):
    path = tmp_path / "logs" / "ue0.log"
    settings = {"source": "file", "writer": "simbox", "path": str(path)}
    async with emulated(tmp_path, mac_log=settings) as emulator:
        await soon(lambda: "[MAC] UL 0002 00 " in path.read_text())
        async with connected(emulator.testbed.simbox) as simbox:
            await simbox.ask("log_set", rotate=True)
        assert await soon(lambda: "# Rotated on" in path.read_text())


async def test_log_path_may_start_at_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    async with emulated(tmp_path, parts=(), mac_log={"source": "file", "path": "~/enb0.log"}):
        assert (tmp_path / "enb0.log").exists()
