"""What the eNB's, the MME's and the Simbox's WebSocket APIs have in common."""

import asyncio
import hmac
import json
import secrets
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from typing import Any, ClassVar

from pydantic import SecretStr
from websockets import ConnectionClosed, http11
from websockets.asyncio.server import ServerConnection

from slicewise.emulator.live.network import Network
from slicewise.errors import InputError

Message = dict[str, Any]

_OVERTAKEN_S = 0.05
_MOST_HELD_REQUESTS = 1024
_ECHOED = ("message", "message_id")
_UNDISTURBED = ("authenticate", "emulator", "quit")  # no fault touches their replies


@dataclass(eq=False)
class Link:
    """One client's connection."""

    socket: ServerConnection
    challenge: str | None = None  # until it is answered
    requests: int = 0
    room: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_MOST_HELD_REQUESTS))

    @property
    def client(self) -> str:
        host, port, *_ = self.socket.remote_address or ("", 0)
        return f"{host}:{port}"


@dataclass(frozen=True, slots=True)
class Request:
    body: Message
    link: Link
    received_at: float  # epoch seconds, on the true clock


# A handler gives the reply's own fields, or raises InputError for an error reply.
Handler = Callable[[Request], Awaitable[Message]]


class Api:
    kind: ClassVar[str]  # the `type` and the `name` that it greets with
    request_gap_s: ClassVar[float] = 0  # on one connection
    longest_request_bytes = 1 << 20

    def __init__(self, network: Network, password: SecretStr | None) -> None:
        self.network = network
        self.handlers: dict[str, Handler] = {"register": self._acknowledge}
        self.is_down = False
        self.answering = asyncio.Event()
        self.answering.set()
        self.started_at = time.monotonic()
        self._password = password
        self._links: set[Link] = set()

    @property
    def identity(self) -> Message:
        return {"type": self.kind, "name": self.kind, "version": self.network.version}

    def drop_links(self) -> None:
        for link in self._links:
            link.socket.transport.abort()

    def admit(self, socket: ServerConnection, upgrade: http11.Request) -> http11.Response | None:
        if self.is_down:
            # The port stays ours meanwhile, so that nothing else can take it.
            socket.transport.abort()
        if "Origin" not in upgrade.headers:
            return socket.respond(HTTPStatus.BAD_REQUEST, "Missing Origin header\n")
        return None

    async def serve(self, socket: ServerConnection) -> None:
        link = Link(socket)
        self._links.add(link)
        try:
            async with asyncio.TaskGroup() as answers:
                await self._send(link, self._greeting(link))
                await self._read(link, answers)
        except* ConnectionClosed:
            pass
        finally:
            self._links.discard(link)

    async def _read(self, link: Link, answers: asyncio.TaskGroup) -> None:
        free_at = 0.0
        while True:
            frame = await link.socket.recv()
            received_at = time.time()
            bodies = _parse(frame)
            if bodies is None:
                await self._send(link, {"message": "error", "error": "Invalid JSON request"})
            for body in bodies or []:
                if (wait_s := free_at - time.monotonic()) > 0:
                    await asyncio.sleep(wait_s)
                free_at = time.monotonic() + self.request_gap_s
                await link.room.acquire()
                task = answers.create_task(self._answer(Request(body, link, received_at)))
                task.add_done_callback(lambda _: link.room.release())

    async def _answer(self, request: Request) -> None:
        link = request.link
        link.requests += 1
        is_overtaken = self.network.faults.reorder_replies and link.requests % 2
        echo = {key: value for key, value in request.body.items() if key in _ECHOED}
        try:
            reply = await self._handle(request)
        except InputError as error:
            reply = {"error": str(error)}
        if echo["message"] not in _UNDISTURBED:
            if is_overtaken:
                await asyncio.sleep(_OVERTAKEN_S)
            await self._send_distractions(link, echo)
            if padding_bytes := self.network.faults.reply_padding_bytes:
                reply["padding"] = "x" * padding_bytes
        await self._send(link, echo | reply)

    async def _handle(self, request: Request) -> Message:
        name = request.body["message"]
        if name == "authenticate":
            return self._authenticate(request)
        if request.link.challenge:
            raise InputError("Authentication required")
        if name != "emulator":  # It is how a hang is ended.
            await self.answering.wait()
        if name not in self.handlers:
            raise InputError(f"Unknown message: {name!r}")
        self.network.advance()
        return await self.handlers[name](request)

    def _greeting(self, link: Link) -> Message:
        if self._password is None:
            return {"message": "ready", **self.identity}
        return {"message": "authenticate", **self._challenge(link)}

    def _challenge(self, link: Link) -> Message:
        link.challenge = secrets.token_hex(16)
        return {**self.identity, "challenge": link.challenge}

    def _authenticate(self, request: Request) -> Message:
        link = request.link
        if self._password and link.challenge:
            key = f"{self.kind}:{self._password.get_secret_value()}:{self.kind}"
            expected = hmac.new(key.encode(), link.challenge.encode(), "sha256").hexdigest()
            if not hmac.compare_digest(ascii(request.body.get("res")), ascii(expected)):
                return {"error": "Authentication failure", **self._challenge(link)}
        link.challenge = None
        return {"ready": True}

    async def _send_distractions(self, link: Link, echo: Message) -> None:
        if self.network.faults.notifications:
            await self._send(link, {**echo, "notification": "start"})
            await self._send(link, {"message": "ue_measurement_report"})
        if self.network.faults.binary_frames:
            header = json.dumps({"message": "signal", "label": "re"}).encode()
            await link.socket.send(len(header).to_bytes(4, "little") + header + b"\xff" * 64)

    async def _send(self, link: Link, message: Message) -> None:
        message["time"] = round(time.monotonic() - self.started_at, 3)
        if not self.network.faults.old_release:
            message["utc"] = round(time.time() + self.network.clock.skew_s, 3)
        await link.socket.send(json.dumps(message))

    async def _acknowledge(self, _: Request) -> Message:
        return {}


def _parse(frame: str | bytes) -> list[Message] | None:
    """The requests in a frame, which holds one or an array of them."""
    with suppress(ValueError, RecursionError):
        value = json.loads(frame)
        bodies = value if isinstance(value, list) else [value]
        if all(isinstance(body, dict) and isinstance(body.get("message"), str) for body in bodies):
            return bodies
    return None
