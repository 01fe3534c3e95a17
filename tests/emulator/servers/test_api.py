import hmac
import ssl
import time

import pytest
from websockets import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.asyncio.client import connect

from tests.support.emulator import connected, emulated


async def test_upgrade_without_an_origin_is_refused(emulator):
    with pytest.raises(InvalidStatus):
        await connect(emulator.testbed.enb.url, proxy=None)


@pytest.mark.parametrize(("part", "kind"), [("enb", "ENB"), ("mme", "MME"), ("simbox", "UE")])
async def test_server_speaks_first(emulator, part, kind):
    async with connected(getattr(emulator.testbed, part)) as client:
        assert (client.greeting["message"], client.greeting["type"]) == ("ready", kind)


async def test_password_is_proved_by_the_challenge_over_tls(tmp_path):
    async with emulated(tmp_path, password="s3cret", scheme="wss") as emulator:
        tls = ssl.create_default_context(cafile=emulator.testbed.enb.ca_file)
        async with connected(emulator.testbed.enb, ssl=tls) as enb:
            assert "error" in await enb.ask("ue_get")
            refusal = await enb.ask("authenticate", res="wröng")
            assert "error" in refusal
            assert refusal["challenge"] != enb.greeting["challenge"]
            proof = hmac.new(b"ENB:s3cret:ENB", refusal["challenge"].encode(), "sha256")
            assert (await enb.ask("authenticate", res=proof.hexdigest()))["ready"] is True
            assert "ue_list" in await enb.ask("ue_get")


async def test_array_of_requests_gets_a_reply_each(enb):
    await enb.send([{"message": "ue_get", "message_id": each} for each in (7, "eight")])
    assert [(await enb.receive())["message_id"] for _ in range(2)] == [7, "eight"]


@pytest.mark.parametrize("frame", ["{", "7", '{"message_id": 1}', b"\xff", "[" * 5000])
async def test_unreadable_request_gets_an_error_without_an_id(enb, frame):
    await enb.socket.send(frame)
    reply = await enb.receive()
    assert reply["message"] == "error"
    assert "message_id" not in reply


async def test_unknown_request_gets_an_error(enb):
    assert "ue_got" in (await enb.ask("ue_got"))["error"]


async def test_hung_enb_answers_once_it_is_released(enb):
    await enb.ask("emulator", faults={"hang": True})
    await enb.send({"message": "ue_get"})
    assert (await enb.ask("emulator", faults={"hang": False}))["message"] == "emulator"
    assert (await enb.receive())["message"] == "ue_get"


async def test_distractions_come_before_a_large_reply(emulator, enb):
    emulator.set_faults(notifications=True, binary_frames=True, reply_padding_bytes=2_000_000)
    interim = await enb.ask("ue_get")
    event, binary, reply = [await enb.receive() for _ in range(3)]
    assert (interim["message_id"], "notification" in interim) == (reply["message_id"], True)
    assert "message_id" not in event
    assert binary[4 : 4 + int.from_bytes(binary[:4], "little")].endswith(b"}")
    assert len(reply["padding"]) == 2_000_000


async def test_replies_can_be_reordered(emulator):
    emulator.set_faults(reorder_replies=True)
    async with connected(emulator.testbed.mme) as mme:
        await mme.send([{"message": "ue_get", "message_id": each} for each in (1, 2)])
        assert [(await mme.receive())["message_id"] for _ in range(2)] == [2, 1]


async def test_clock_can_be_skewed_and_an_old_release_has_none(emulator, enb):
    emulator.set_faults(clock_skew_s=7200)
    assert (await enb.ask("ue_get"))["utc"] == pytest.approx(time.time() + 7200, abs=60)
    emulator.set_faults(old_release=True)
    reply = await enb.ask("ue_get", stats=True)
    assert "utc" not in reply
    assert "erab_list" not in reply["ue_list"][0]


async def test_simbox_that_quits_takes_its_ues_along_until_it_is_back(emulator, enb):
    async with connected(emulator.testbed.simbox) as simbox:
        await simbox.ask("quit")
        with pytest.raises(ConnectionClosed):
            await simbox.receive()
    assert (await enb.ask("ue_get"))["ue_list"] == []
    with pytest.raises((WebSocketException, OSError)):
        await connect(emulator.testbed.simbox.url, origin="Test", proxy=None)
    emulator.set_faults(simbox_down=False)
    async with connected(emulator.testbed.simbox) as simbox:
        assert [ue["rrc_state"] for ue in (await simbox.ask("ue_get"))["ue_list"]] == [
            "connected"
        ] * 2


async def test_the_three_lists_of_ues_join(emulator, enb):
    async with connected(emulator.testbed.mme) as mme, connected(emulator.testbed.simbox) as simbox:
        replies = [await client.ask("ue_get") for client in (enb, mme, simbox)]
    at_enb, at_mme, at_simbox = (reply["ue_list"][1] for reply in replies)
    assert at_enb["mme_ue_id"] == at_mme["mme_ue_id"]
    assert at_enb["rnti"] == at_simbox["rnti"]
    assert at_mme["imsi"] == at_simbox["imsi"]
    assert at_mme["bearers"][1]["ip"] == at_simbox["pdn_list"][0]["ipv4"]
