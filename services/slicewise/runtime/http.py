"""The HTTP server of a service, and the three routes that every service has."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import structlog
import uvicorn
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from slicewise.errors import SlicewiseError
from slicewise.runtime.access import MAY_READ
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

_KEEP_ALIVE_S = 130  # longer than two slots, so that a worker's connection lasts


def vitals_routes(vitals: Vitals) -> list[Route]:
    def verdict(request: Request, problems: dict[str, str]) -> Response:
        shown = problems if request.scope[MAY_READ] else {}
        return JSONResponse({"ok": not problems, "problems": shown}, 503 if problems else 200)

    async def alive(request: Request) -> Response:
        return verdict(request, vitals.stalls())

    async def ready(request: Request) -> Response:
        return verdict(request, vitals.problems())

    async def metrics(_: Request) -> Response:
        return Response(generate_latest(vitals.registry), media_type=CONTENT_TYPE_LATEST)

    return [
        Route("/ric/v1/health/alive", alive),
        Route("/ric/v1/health/ready", ready),
        Route("/metrics", metrics),
    ]


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Leave signals to the service, which has more to stop than this server."""
        yield


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise SlicewiseError(
            f"cannot listen on {host}:{port}: {error.strerror}. Choose another port or host."
        ) from None


@asynccontextmanager
async def serving(
    app: ASGIApp, host: str, port: int, tls: ssl.SSLContext | None = None
) -> AsyncIterator[None]:
    server = _Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_S,
            timeout_graceful_shutdown=1,
        )
    )
    server.config.load()
    server.config.ssl = tls
    with listen(host, port) as listener:
        log.info("listening", host=host, port=listener.getsockname()[1])
        task = asyncio.create_task(server.serve([listener]))
        try:
            yield
        finally:
            server.should_exit = True
            await task
