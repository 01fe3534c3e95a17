"""Who may read and write, on every route that a service has."""

import secrets

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from slicewise.config.model import Config

WRITE_METHODS = ("POST", "PUT", "PATCH", "DELETE")
MAY_READ = "slicewise.may_read"  # in a request's scope

# A probe has no token, and a page must load before it can ask for one. Where one of these has
# anything to tell of the slices, it looks at MAY_READ.
_OPEN_PATHS = ("/", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/ric/v1/health/", "/page/", "/docs/")


class TokenGuard:
    """Refuses a request without the token that it needs, before reading its body."""

    def __init__(self, app: ASGIApp, config: Config) -> None:
        self._app = app
        self._writer, self._reader = (
            token.get_secret_value().encode() if token else None
            for token in (config.api_token, config.read_token)
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        scheme, _, given = Headers(scope=scope).get("authorization", "").partition(" ")

        def has(token: bytes | None) -> bool:
            is_bearer = scheme.lower() == "bearer"
            return bool(is_bearer and token and secrets.compare_digest(given.encode(), token))

        scope[MAY_READ] = self._reader is None or has(self._reader) or has(self._writer)
        is_open = scope["path"] in _OPEN_PATHS or scope["path"].startswith(_OPEN_FOLDERS)
        answer = self._app
        if scope["method"] in WRITE_METHODS and not has(self._writer):
            answer = _refusal("a write", "api_token")
        elif not (scope[MAY_READ] or is_open):
            answer = _refusal("a read", "read_token")
        await answer(scope, receive, send)


def _refusal(what: str, key: str) -> JSONResponse:
    detail = f"{what} needs `Authorization: Bearer TOKEN`, with the configured {key}."
    return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})
