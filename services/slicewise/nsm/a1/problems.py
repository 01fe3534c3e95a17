"""Turns every refusal under A1AP's root into the problem of RFC 7807 that its clients expect."""

import json
from contextlib import suppress
from http import HTTPStatus

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ROOT = "/A1-P/v2"
MEDIA_TYPE = "application/problem+json"


class ProblemDetails:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if not scope["path"].startswith(ROOT):
            await self._app(scope, receive, send)
            return
        refusal: list[Message] = []

        async def hold_back_refusal(message: Message) -> None:
            if refusal or message.get("status", 0) >= HTTPStatus.BAD_REQUEST:
                refusal.append(message)
            else:
                await send(message)

        await self._app(scope, receive, hold_back_refusal)
        if refusal:
            await _as_problem(*refusal)(scope, receive, send)


def _as_problem(start: Message, *parts: Message) -> Response:
    status = HTTPStatus(start["status"])
    if status is HTTPStatus.UNPROCESSABLE_ENTITY:
        status = HTTPStatus.BAD_REQUEST
    detail = b"".join(part.get("body", b"") for part in parts).decode()
    with suppress(ValueError):
        found = json.loads(detail)["detail"]
        detail = found if isinstance(found, str) else f"{found[0]['loc'][-1]}: {found[0]['msg']}"
    headers = Headers(raw=start["headers"]).items()
    kept = {name: value for name, value in headers if not name.startswith("content-")}
    body = json.dumps({"title": status.phrase, "status": status.value, "detail": detail})
    return Response(body, status.value, kept, MEDIA_TYPE)
