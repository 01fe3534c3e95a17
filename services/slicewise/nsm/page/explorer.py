"""Swagger UI at `/docs`, from this server alone, since a lab is often cut off from the internet."""

from importlib.resources import files

from fastapi.openapi.docs import get_swagger_ui_html
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles


def explorer_routes() -> list[BaseRoute]:
    async def page(_: Request) -> Response:
        return get_swagger_ui_html(
            title="Slicewise API",
            openapi_url="openapi.json",
            swagger_js_url="docs/assets/swagger-ui-bundle.js",
            swagger_css_url="docs/assets/swagger-ui.css",
            swagger_favicon_url="page/icon.svg",
            swagger_ui_parameters={"validatorUrl": None},
        )

    assets = StaticFiles(directory=str(files("fastapi_offline") / "static"))
    return [Route("/docs", page), Mount("/docs/assets", assets)]
