"""One authenticated connection to an eNB, an MME or a Simbox."""

import asyncio
import itertools
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any, NoReturn

from websockets.asyncio import client
from websockets.exceptions import ConnectionClosed
from websockets.frames import CloseCode

from slicewise.config.testbed import Endpoint
from slicewise.drivers.amarisoft.api import protocol
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.link import in_background
from slicewise.drivers.websocket import MAX_MESSAGE_BYTES, open_websocket
from slicewise.errors import RefusedError, TestbedError
from slicewise.files.text import MIB

_IF_REFUSED = "Start the program, and check its com_addr."


class Connection:
    """Requests may overlap. One left unanswered for too long ends the connection."""

    def __init__(
        self,
        url: str,
        socket: client.ClientConnection,
        greeting: Message,
        patience_s: float,
        discarded: Counter[str],
    ) -> None:
        self.url = url
        self.server_type = str(greeting.get("type"))  # ENB, MME or UE
        self.version = str(greeting.get("version"))
        self._socket = socket
        self._patience_s = patience_s
        self._discarded = discarded
        self._ids = itertools.count(1)
        self._pending: dict[str, asyncio.Future[Message | None]] = {}
        self._ended = asyncio.Event()
        self._why_ended = ""

    async def request(self, message: str, **parameters: Any) -> Message:
        """The reply. Raises TestbedError if it is an error, or if none comes."""
        if self._ended.is_set():
            raise RefusedError(self._why_ended)
        loop, message_id = asyncio.get_running_loop(), next(self._ids)
        settled: asyncio.Future[Message | None] = loop.create_future()
        self._pending[str(message_id)] = settled
        # The watch outlasts a caller that gives up early, so a hung peer is always noticed.
        watch = loop.call_later(self._patience_s, self._give_up, message)
        settled.add_done_callback(lambda _: watch.cancel())
        with suppress(ConnectionClosed):  # `receive` sees it too, and settles the request
            await self._socket.send(protocol.encode(message, message_id, parameters))
        reply = await asyncio.shield(settled)
        if reply is None:
            raise TestbedError(self._why_ended)
        if error := protocol.error_of(reply):
            raise RefusedError(f"{self.url} refused {message}: {error}. See its own log.")
        return reply

    async def until_lost(self) -> NoReturn:
        await self._ended.wait()
        raise TestbedError(self._why_ended)

    async def receive(self) -> None:
        """Hand each reply to its request until the connection ends."""
        try:
            while True:
                frame = await self._socket.recv()
                if isinstance(frame, str):  # binary frames carry radio samples
                    self._settle(protocol.decode(frame))
        except ConnectionClosed as closed:
            if closed.sent and closed.sent.code == CloseCode.MESSAGE_TOO_BIG:
                self._discarded["oversized_messages"] += 1
                limit_mib = MAX_MESSAGE_BYTES // MIB
                self._end(f"{self.url} sent a message past the limit of {limit_mib} MiB.")
        finally:
            self._end(f"{self.url} closed the connection. Check that it is still running.")

    def _settle(self, message: Message | None) -> None:
        if message is None:
            self._discarded["unreadable_messages"] += 1
        elif (message_id := protocol.answered_id(message)) in self._pending:
            self._pending.pop(message_id).set_result(message)
        elif "error" in message:
            self._discarded["unmatched_errors"] += 1

    def _give_up(self, message: str) -> None:
        self._end(
            f"{self.url} did not answer {message} within {self._patience_s:g} s. "
            "Check the network, and restart it if it has hung."
        )
        self._socket.transport.abort()

    def _end(self, why: str) -> None:
        self._why_ended = self._why_ended or why
        self._ended.set()
        while self._pending:
            self._pending.popitem()[1].set_result(None)


@asynccontextmanager
async def connect(
    endpoint: Endpoint, patience_s: float, discarded: Counter[str]
) -> AsyncIterator[Connection]:
    """A connection that is ready for requests. Raises TestbedError, with the mend."""
    socket = await open_websocket(endpoint, patience_s, _IF_REFUSED, protocol.ORIGIN)
    try:
        greeting = await _log_in(socket, endpoint, patience_s)
        connection = Connection(endpoint.url, socket, greeting, patience_s, discarded)
        async with in_background(connection.receive()):
            yield connection
    finally:
        await socket.close()


async def _log_in(
    socket: client.ClientConnection, endpoint: Endpoint, patience_s: float
) -> Message:
    """The server's greeting, once its challenge, if any, is met."""
    try:
        async with asyncio.timeout(patience_s):
            greeting = await _next_greeting(socket)
            if protocol.is_ready(greeting):
                return greeting
            if endpoint.password is None:
                raise TestbedError(f"{endpoint.url} asks for a password. Set `password`.")
            password = endpoint.password.get_secret_value()
            await socket.send(protocol.answer_challenge(greeting, password))
            if protocol.is_ready(await _next_greeting(socket)):
                return greeting
            raise TestbedError(
                f"{endpoint.url} refused the password. Set `password` to the one in its com_auth."
            )
    except (TimeoutError, ConnectionClosed):
        raise TestbedError(
            f"{endpoint.url} never said `ready`. Check that it is Amarisoft's remote API, "
            "and restart it if it has hung."
        ) from None


async def _next_greeting(socket: client.ClientConnection) -> Message:
    while True:
        message = protocol.decode(await socket.recv())
        if message and message.get("message") in ("ready", "authenticate"):
            return message
