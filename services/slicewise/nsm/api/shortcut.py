"""Takes the usual demand past FastAPI, whose routing would delay every grant.

It answers only sound demands. Every other request goes on to the routes, which alone refuse and
document.
"""

import asyncio
import re
from contextlib import suppress

from pydantic import TypeAdapter, ValidationError
from redis.exceptions import RedisError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from slicewise.nsm.api.demands import NamedDemand, PostedDemand, submit
from slicewise.nsm.state import NsmState

_PATH = re.compile(r"/v1(?:/slices/([^/]+))?/demands")
_SEVERAL = TypeAdapter(list[NamedDemand])
# The answer, and the checkpoint that a worker makes on it, can wait. The site's other workers and
# its decision need the cores now.
_GIVE_WAY_S = 0.01


class DemandShortcut:
    def __init__(self, app: ASGIApp, state: NsmState) -> None:
        self._app = app
        self._state = state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = _PATH.fullmatch(scope["path"]) if scope.get("method") == "POST" else None
        if not path or Headers(scope=scope).get("content-type") != "application/json":
            await self._app(scope, receive, send)
            return
        request = await receive()
        if not await self._hand_over(path[1], request):
            await self._app(scope, _replaying(request, receive), send)
            return
        await asyncio.sleep(_GIVE_WAY_S)
        headers = [(b"content-length", b"0")]
        await send({"type": "http.response.start", "status": 202, "headers": headers})
        await send({"type": "http.response.body"})

    async def _hand_over(self, name: str | None, request: Message) -> bool:
        body = b"" if request.get("more_body") else request.get("body", b"")
        with suppress(ValidationError, RedisError):
            demands = (
                [(name, PostedDemand.model_validate_json(body))]
                if name
                else [(each.slice, each) for each in _SEVERAL.validate_json(body)]
            )
            if all(name in self._state.definitions.slices for name, _ in demands):
                await submit(self._state, demands)
                return True
        return False


def _replaying(first: Message, receive: Receive) -> Receive:
    unread = [first]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
