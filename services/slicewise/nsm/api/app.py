"""Puts the routes and their guards together."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from starlette.middleware import Middleware
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from slicewise.nsm.a1 import plain_routes, routes
from slicewise.nsm.a1.problems import ProblemDetails
from slicewise.nsm.api import demands, history, learning, sites, slices
from slicewise.nsm.api.guards import ERROR_HANDLERS, MAX_BODY_BYTES
from slicewise.nsm.api.shortcut import DemandShortcut
from slicewise.nsm.page.explorer import explorer_routes
from slicewise.nsm.page.routes import page_routes
from slicewise.nsm.state import NsmState
from slicewise.runtime.access import WRITE_METHODS, TokenGuard
from slicewise.runtime.http import vitals_routes
from slicewise.runtime.vitals import Vitals


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """With the token wherever one is needed, which FastAPI cannot infer from a middleware."""
        schema = super().openapi()
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for operations in schema["paths"].values():
            for method, operation in operations.items():
                if method.upper() in WRITE_METHODS or self.state.nsm.definitions.config.read_token:
                    operation["security"] = [{"token": []}]
        return schema


def build_api(state: NsmState, vitals: Vitals) -> FastAPI:
    app = _Api(
        title="Slicewise",
        summary="Demands, grants and SLAs of RAN slices.",
        version=version("slicewise"),
        docs_url=None,
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers=ERROR_HANDLERS,
        middleware=[
            Middleware(ProblemDetails),
            Middleware(TokenGuard, config=state.definitions.config),
            Middleware(RequestBodyLimitMiddleware, max_body_size=MAX_BODY_BYTES),
            Middleware(DemandShortcut, state=state),
        ],
    )
    app.state.nsm = state
    for module in (demands, history, learning, slices, sites, routes, plain_routes):
        app.include_router(module.router)
    app.router.routes += [*vitals_routes(vitals), *page_routes(vitals), *explorer_routes()]
    return app
