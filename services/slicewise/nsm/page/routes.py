"""Serves the page at `/`, and what it loads under `/page/`."""

from pathlib import Path

from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from slicewise.runtime.access import MAY_READ
from slicewise.runtime.vitals import Vitals

_FOLDER = Path(__file__).parent

_POLICY = (
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",  # the browser then refuses to parse a string as markup
)
_HEADERS = {
    "Content-Security-Policy": "; ".join(_POLICY),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",  # or an upgrade could leave a mix of old and new modules
}


class _PageFiles(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def page_routes(vitals: Vitals) -> list[BaseRoute]:
    async def page(_: Request) -> Response:
        return FileResponse(_FOLDER / "index.html", headers=_HEADERS)

    async def problems(request: Request) -> Response:
        """What the readiness route says, without the 503 that a browser logs as an error."""
        return JSONResponse(vitals.problems() if request.scope[MAY_READ] else {})

    return [
        Route("/", page),
        Route("/page/problems", problems),
        Mount("/page", _PageFiles(directory=_FOLDER / "static")),
    ]
