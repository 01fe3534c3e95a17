"""Small real servers on loopback, for peers that the emulator does not play."""

import asyncio
import inspect
import json
import shutil
from contextlib import asynccontextmanager, suppress
from subprocess import PIPE

import asyncssh
import psutil
import pytest
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from slicewise.config.sites import Site
from slicewise.runtime.ports import free_port

needs_ping = pytest.mark.skipif(not shutil.which("ping"), reason="iputils' ping is not installed")


def lte_cell(pci):
    return {"n_id_cell": pci, "n_rb_ul": 100, "n_rb_dl": 100, "pucch_reserved_rbs": [10] * 10}


def site(slot_s=1.0, **testbed):
    """A site that reaches only what `testbed` names: its eNB is otherwise a closed port."""
    defaults = {"enb": {"url": f"ws://127.0.0.1:{free_port()}"}, "ping": {"via": "off"}}
    return Site(slot_s=slot_s, testbed=defaults | testbed)


class ScriptedApi:
    """Answers a request with `replies[message]`: a dict, or a function of socket and request."""

    def __init__(self, server_type="ENB", tls=None, **replies):
        self.port = free_port()
        self.endpoint = {"url": f"{'wss' if tls else 'ws'}://127.0.0.1:{self.port}"}
        self.greeting = {"message": "ready", "type": server_type, "version": "2022-09-16"}
        self.replies = {
            "config_get": {"cells": {"1": lte_cell(pci=1), "2": lte_cell(pci=2)}},
            "config_set": {},
            "stats": {},
            "ue_get": {"ue_list": []},
            "log_get": {"logs": []},
            **replies,
        }
        self.requests = []
        self._tls = tls

    async def __aenter__(self):
        await self.start()
        return self

    async def __aexit__(self, *_):
        await self.stop()

    async def start(self):
        self._server = await serve(
            self._talk, "127.0.0.1", self.port, ssl=self._tls, ping_interval=None
        )

    async def stop(self):
        self._server.close()
        await self._server.wait_closed()

    @property
    def sockets(self):
        return self._server.connections

    def received(self, message):
        return [request for request in self.requests if request["message"] == message]

    async def _talk(self, socket):
        with suppress(ConnectionClosed):
            if self.greeting:
                await socket.send(json.dumps(self.greeting))
            async for frame in socket:
                request = json.loads(frame)
                self.requests.append(request)
                reply = self.replies[request["message"]]
                if inspect.iscoroutinefunction(reply):
                    reply = await reply(socket, request)
                if reply is not None:
                    await socket.send(answer(request, **reply))


def answer(request, **reply):
    return json.dumps(reply | {key: request[key] for key in ("message", "message_id")})


class _LikeOpenSsh(asyncssh.SSHServer):
    """Runs real commands, ten at most on a connection. It closes their pipes, and signals none."""

    def __init__(self):
        self._sessions = 0

    def session_requested(self):
        if self._sessions >= 10:
            return False
        self._sessions += 1
        return self._run

    async def _run(self, _stdin, stdout, stderr):
        channel = stdout.channel
        command = f"exec {channel.get_command()}"
        child = await asyncio.create_subprocess_shell(command, stdout=PIPE, stderr=PIPE)
        copying = asyncio.gather(_copy(child.stdout, stdout), _copy(child.stderr, stderr))
        copying.add_done_callback(lambda _: channel.close())
        await channel.wait_closed()
        self._sessions -= 1
        for descriptor in (1, 2):
            child._transport.get_pipe_transport(descriptor).close()
        await copying


async def _copy(source, target):
    with suppress(BrokenPipeError):
        while data := await source.read(1 << 16):
            target.write(data)


@asynccontextmanager
async def ssh_server(folder):
    """Yields the settings of a login on it."""
    host_key, key = (asyncssh.generate_private_key("ssh-ed25519") for _ in range(2))
    async with asyncssh.listen(
        "127.0.0.1",
        0,
        server_factory=_LikeOpenSsh,
        server_host_keys=[host_key],
        authorized_client_keys=asyncssh.import_authorized_keys(key.export_public_key().decode()),
        encoding=None,
    ) as server:
        key_file, known_hosts, port = folder / "key", folder / "known_hosts", server.get_port()
        key.write_private_key(key_file)
        known_hosts.write_text(f"[127.0.0.1]:{port} {host_key.export_public_key().decode()}")
        yield {"host": "127.0.0.1", "port": port, "key_file": key_file, "known_hosts": known_hosts}


def processes(program, parent=None):
    """The live processes of this name below a process, by default this one."""
    children = psutil.Process(parent).children(recursive=True)
    return [child for child in children if is_alive(child, program)]


def is_alive(process, program):
    try:
        return process.name() == program and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
