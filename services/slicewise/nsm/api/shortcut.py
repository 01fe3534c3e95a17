"""Takes the usual demand past FastAPI, whose routing was a tenth of the time to a grant.

It answers only a sound demand that its site is waiting for. Every other request goes on to the
route, which alone refuses, queues and documents.
"""

import asyncio
import re

from pydantic import ValidationError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from slicewise.nsm.api.demands import PostedDemand
from slicewise.nsm.state import NsmState

_PATH = re.compile(r"/v1/slices/([^/]+)/demands")
_JSON = (b"content-type", b"application/json")


class DemandShortcut:
    def __init__(self, app: ASGIApp, state: NsmState) -> None:
        self._app = app
        self._state = state

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        is_json_post = scope.get("method") == "POST" and _JSON in scope["headers"]
        if not is_json_post or not (path := _PATH.fullmatch(scope["path"])):
            await self._app(scope, receive, send)
            return
        request = await receive()
        if not self._hand_over(path[1], request):
            await self._app(scope, _replaying(request, receive), send)
            return
        await asyncio.sleep(0)  # a grant is more urgent than this answer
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
        return loop.take_if_awaited(posted.message(name, loop.ledger.position.epoch))


def _replaying(first: Message, receive: Receive) -> Receive:
    unread = [first]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay
