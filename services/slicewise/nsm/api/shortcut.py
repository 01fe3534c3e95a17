"""Takes the usual demand past FastAPI, whose routing would delay every grant.

It answers only a sound demand for a site that this process leads. Every other request goes on to
the route, which alone refuses, forwards and documents.
"""

import asyncio
import re

from pydantic import ValidationError
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from slicewise.nsm.api.demands import PostedDemand
from slicewise.nsm.state import NsmState

_PATH = re.compile(r"/v1/slices/([^/]+)/demands")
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
        if not self._hand_over(path[1], request):
            await self._app(scope, _replaying(request, receive), send)
            return
        await asyncio.sleep(_GIVE_WAY_S)
        headers = [(b"content-length", b"0")]
        await send({"type": "http.response.start", "status": 202, "headers": headers})
        await send({"type": "http.response.body"})

    def _hand_over(self, name: str, request: Message) -> bool:
        if request.get("more_body") or name not in self._state.definitions.slices:
            return False
        try:
            posted = PostedDemand.model_validate_json(request.get("body", b""))
        except ValidationError:
            return False
        loop = self._state.loop_of(name)
        return loop.take_if_leading(posted.message(name, loop.controller.ledger.epoch))


def _replaying(first: Message, receive: Receive) -> Receive:
    unread = [first]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
