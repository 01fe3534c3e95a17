"""One connection to a gNB. A request has no id, so only one is out at a time."""

import asyncio
import json
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, NoReturn

from websockets.asyncio.client import ClientConnection
from websockets.exceptions import ConnectionClosed

from slicewise.config.testbed import Gnb
from slicewise.drivers.link import in_background
from slicewise.drivers.ocudu import protocol
from slicewise.drivers.ocudu.protocol import Message, Metrics
from slicewise.drivers.websocket import open_websocket
from slicewise.errors import RefusedError, TestbedError

TOO_OLD = "srsRAN Project has it from 25.10 on."
_IF_REFUSED = (
    "Start the gNB with `remote_control.enabled: true`, and check `remote_control.bind_addr` "
    "and `remote_control.port`."
)


class Connection:
    def __init__(
        self, url: str, socket: ClientConnection, patience_s: float, discarded: Counter[str]
    ) -> None:
        self.on_metrics: Callable[[Metrics], None] = lambda _: None
        self._url = url
        self._socket = socket
        self._patience_s = patience_s
        self._discarded = discarded
        self._turn = asyncio.Lock()
        self._reply: asyncio.Future[Message | None] | None = None
        self._ended = asyncio.Event()
        self._why_ended = ""

    async def request(self, command: str, **fields: Any) -> None:
        """Raises RefusedError if nothing was done, and TestbedError if that is not known."""
        async with self._turn:
            if self._ended.is_set():
                raise RefusedError(self._why_ended)
            self._reply = asyncio.get_running_loop().create_future()
            reply = None
            try:
                with suppress(TimeoutError, ConnectionClosed):
                    async with asyncio.timeout(self._patience_s):
                        await self._socket.send(json.dumps({"cmd": command, **fields}))
                        reply = await self._reply
            finally:
                if reply is None:  # a late one would be taken for the next request's
                    self.abort(f"{self._url} did not answer {command}. Restart it if it has hung.")
        if reply is None:
            raise TestbedError(self._why_ended)
        if "error" in reply:
            raise RefusedError(f"{self._url} refused {command}: {str(reply['error'])[:200]!r}.")

    async def ping(self) -> None:
        """The WebSocket's own, since the gNB has no command that only reads."""
        try:
            async with asyncio.timeout(self._patience_s):
                await (await self._socket.ping())
        except (TimeoutError, ConnectionClosed):
            self.abort(f"{self._url} did not answer a ping. Restart it if it has hung.")

    def abort(self, why: str) -> None:
        self._why_ended = self._why_ended or why
        self._ended.set()
        self._settle(None)
        self._socket.transport.abort()

    async def until_lost(self) -> NoReturn:
        await self._ended.wait()
        raise TestbedError(self._why_ended)

    async def receive(self) -> None:
        try:
            with suppress(ConnectionClosed):
                async for frame in self._socket:
                    self._take(protocol.decode(frame))
        finally:
            self._why_ended = self._why_ended or f"{self._url} closed the connection."
            self._ended.set()
            self._settle(None)

    def _take(self, message: Message | None) -> None:
        if message is not None and protocol.is_reply(message):
            self._settle(message)
        elif message is None or "cells" in message:  # other layers report too
            if metrics := protocol.read_metrics(message or {}):
                self.on_metrics(metrics)
            else:
                self._discarded["unreadable_messages"] += 1

    def _settle(self, reply: Message | None) -> None:
        if self._reply and not self._reply.done():
            self._reply.set_result(reply)


@asynccontextmanager
async def connect(
    gnb: Gnb, patience_s: float, discarded: Counter[str]
) -> AsyncIterator[Connection]:
    socket = await open_websocket(gnb, patience_s, _IF_REFUSED)
    try:
        connection = Connection(gnb.url, socket, patience_s, discarded)
        async with in_background(connection.receive()):
            yield connection
    finally:
        await socket.close()


async def subscribe(connection: Connection, on_metrics: Callable[[Metrics], None]) -> None:
    connection.on_metrics = on_metrics
    try:
        await connection.request(protocol.SUBSCRIBE)
    except RefusedError as error:
        if protocol.UNKNOWN_COMMAND not in str(error):
            raise
        raise RefusedError(
            f"The gNB has no {protocol.SUBSCRIBE}. Set `metrics.enable_json: true`. {TOO_OLD}"
        ) from None
