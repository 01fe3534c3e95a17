"""Puts the routes and their guards together."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from starlette.middleware import Middleware
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from slicewise.nsm.api import a1, demands, history, learning, sites, slices
from slicewise.nsm.api.guards import ERROR_HANDLERS, MAX_BODY_BYTES, WRITE_METHODS, TokenGuard
from slicewise.nsm.api.shortcut import DemandShortcut
from slicewise.nsm.page.routes import page_routes
from slicewise.nsm.state import NsmState
from slicewise.runtime.http import vitals_routes
from slicewise.runtime.vitals import Vitals


class _Api(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """With the token on every write, which FastAPI cannot infer from a middleware."""
        schema = super().openapi()
        schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        for operations in schema["paths"].values():
            for method, operation in operations.items():
                if method.upper() in WRITE_METHODS:
                    operation["security"] = [{"token": []}]
        return schema


def build_api(state: NsmState, vitals: Vitals, token: str) -> FastAPI:
    app = _Api(
        title="Slicewise",
        summary="Demands, grants and SLAs of RAN slices.",
        version=version("slicewise"),
        redoc_url=None,
        telemetry={"tracing": False, "metrics": False, "logs": False},
        exception_handlers=ERROR_HANDLERS,
        middleware=[
            Middleware(TokenGuard, token=token),
            Middleware(RequestBodyLimitMiddleware, max_body_size=MAX_BODY_BYTES),
            Middleware(DemandShortcut, state=state),
        ],
    )
    app.state.nsm = state
    for module in (demands, history, learning, slices, sites, a1):
        app.include_router(module.router)
    app.router.routes += [*vitals_routes(vitals), *page_routes(vitals)]
    return app
