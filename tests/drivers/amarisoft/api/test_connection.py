import asyncio
import json
import logging
import shutil
import ssl
import subprocess
from collections import Counter

import pytest

from slicewise.config.testbed import Endpoint
from slicewise.drivers.amarisoft.api import protocol
from slicewise.drivers.amarisoft.api.connection import connect
from slicewise.drivers.websocket import MAX_MESSAGE_BYTES
from slicewise.errors import TestbedError
from slicewise.files.text import MIB
from tests.support.peers import ScriptedApi, answer


def connected(server, discarded=None, patience_s=30, **settings):
    discarded = Counter() if discarded is None else discarded
    return connect(Endpoint(**server.endpoint, **settings), patience_s, discarded)


def test_challenge_is_answered_with_the_hmac_of_type_password_and_name():
    challenge = {"type": "ENB", "name": "lab", "challenge": "abc"}
    # printf abc | openssl dgst -sha256 -hmac ENB:secret:lab
    digest = "d8847b164ded3c64cbf7cec018c3e559ffcb70193f240c54b83c3ff01a43c98a"
    assert json.loads(protocol.answer_challenge(challenge, "secret"))["res"] == digest


async def test_replies_are_matched_by_id_and_not_by_order():
    held = []

    async def hold(_, request):
        held.append(request)

    async def overtake(socket, request):
        await socket.send(answer(request, which="second"))
        await socket.send(answer(held[0], which="first"))

    async with ScriptedApi(log_get=hold, stats=overtake) as enb, connected(enb) as api:
        replies = await asyncio.gather(api.request("log_get"), api.request("stats"))
    assert [reply["which"] for reply in replies] == ["first", "second"]


async def test_frames_that_are_not_the_reply_are_passed_over():
    async def chatter(socket, request):
        await socket.send(b"\x02\x00\x00\x00{}\xff")
        await socket.send(answer(request, notification="working"))
        await socket.send('{"message": "ue_measurement_report"}')
        await socket.send('{"message": "error", "error": "?"}')
        for garbage in ("{", "[1]", "[" * 100_000):
            await socket.send(garbage)
        return {"done": True}

    discarded = Counter()
    async with ScriptedApi(stats=chatter) as enb, connected(enb, discarded) as api:
        assert (await api.request("stats"))["done"]
    assert discarded == {"unreadable_messages": 3, "unmatched_errors": 1}


async def test_error_reply_fails_its_request_and_no_other():
    async with ScriptedApi(stats={"error": "busy"}) as enb, connected(enb) as api:
        with pytest.raises(TestbedError, match="refused stats: 'busy'"):
            await api.request("stats")
        assert (await api.request("ue_get"))["ue_list"] == []


async def test_large_reply_is_read_and_one_past_the_limit_is_refused():
    async def sized(_, request):
        return {"padding": "x" * request["size"]}

    async with ScriptedApi(log_get=sized) as enb, connected(enb) as api:
        assert len((await api.request("log_get", size=2 * MIB))["padding"]) == 2 * MIB
        with pytest.raises(TestbedError, match="past the limit of 16 MiB"):
            await api.request("log_get", size=MAX_MESSAGE_BYTES)


async def test_hung_peer_is_noticed_even_if_the_caller_gave_up_first():
    async with ScriptedApi(stats=None) as enb, connected(enb, patience_s=1) as api:
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(api.request("stats"), timeout=0.01)
        with pytest.raises(TestbedError, match="did not answer stats"):
            await api.until_lost()


async def test_silence_never_ends_a_connection(monkeypatch):
    async with ScriptedApi() as enb, connected(enb) as api:
        await api.request("stats")
        [socket] = enb.sockets
        socket.transport.pause_reading()  # so that a WebSocket ping would get no pong
        loop, skipped_s = asyncio.get_running_loop(), 0
        real_time = loop.time
        monkeypatch.setattr(loop, "time", lambda: real_time() + skipped_s)
        for _ in range(10):
            skipped_s += 30
            await asyncio.sleep(0.001)
        socket.transport.resume_reading()
        assert (await api.request("ue_get"))["ue_list"] == []


async def test_nothing_is_sent_to_a_server_that_is_not_ready():
    async with ScriptedApi() as enb:
        enb.greeting = None
        with pytest.raises(TestbedError, match="never said `ready`"):
            async with connected(enb, patience_s=1) as api:
                await api.request("stats")
    assert not enb.requests


async def test_licence_fields_reach_no_log_at_debug_level(caplog):
    caplog.set_level(logging.DEBUG)
    caplog.set_level(logging.WARNING, "websockets.server")
    caplog.handler.setLevel(logging.DEBUG)
    async with ScriptedApi(config_get={"license_id": "L-77"}) as enb, connected(enb) as api:
        assert (await api.request("config_get"))["license_id"] == "L-77"
    assert "L-77" not in caplog.text


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_wss_needs_a_certificate_that_ca_file_vouches_for(tmp_path):
    command = (
        "openssl req -x509 -newkey ed25519 -nodes -keyout key.pem -out certificate.pem "
        "-subj /CN=callbox -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")

    async def server_type(**settings):
        async with ScriptedApi(tls=tls) as enb, connected(enb, **settings) as api:
            return api.server_type

    assert asyncio.run(server_type(ca_file=tmp_path / "certificate.pem")) == "ENB"
    with pytest.raises(TestbedError, match=r"not trusted.*ca_file"):
        asyncio.run(server_type())
