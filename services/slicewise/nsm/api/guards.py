"""What a route may be given, and how a fault becomes an answer."""

import json
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from redis.exceptions import RedisError
from starlette.responses import JSONResponse, Response

from slicewise.bus.connection import describe
from slicewise.config.slices import NAME_PATTERN, Slice
from slicewise.errors import InputError
from slicewise.files.problems import explain
from slicewise.nsm.state import NsmState

MAX_BODY_BYTES = 64 * 1024


class Problem(BaseModel):
    detail: str


_MEANINGS = {
    400: "The body cannot be read.",
    401: "The bearer token is missing or wrong.",
    404: "There is no such thing.",
    409: "It cannot be done as things stand. The detail says why.",
    413: f"The body is larger than {MAX_BODY_BYTES} bytes.",
    503: "Redis is away.",
}


def may_answer(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


WRITE_ANSWERS = may_answer(*_MEANINGS)


async def _invalid(request: Request, error: RequestValidationError) -> Response:
    body = getattr(request.scope.get("route"), "body_field", None)
    model = Slice if request.method == "PATCH" else body and body.field_info.annotation

    def in_plain_words(problem: Any) -> str:
        return explain(model, problem | {"loc": problem["loc"][1:]}, is_json=True)

    # Without the input that FastAPI would echo: NaN and lone surrogates cannot be sent back.
    problems = [
        {"type": each["type"], "loc": each["loc"], "msg": in_plain_words(each)}
        for each in error.errors()
    ]
    return Response(json.dumps({"detail": problems}), 422, media_type="application/json")


async def _conflict(_: Request, error: InputError) -> Response:
    return Response(json.dumps({"detail": str(error)}), 409, media_type="application/json")


async def _unavailable(_: Request, error: RedisError) -> Response:
    return JSONResponse({"detail": describe(error)}, 503)


ERROR_HANDLERS: dict[Any, Any] = {
    RequestValidationError: _invalid,
    InputError: _conflict,
    RedisError: _unavailable,
}


async def _state(request: Request) -> NsmState:
    state: NsmState = request.app.state.nsm
    return state


State = Annotated[NsmState, Depends(_state)]
NameInPath = Annotated[str, Path(pattern=NAME_PATTERN)]


def require_slice(state: NsmState, name: str) -> None:
    if name not in state.definitions.slices:
        raise HTTPException(404, f"there is no slice {name!r}. GET /v1/slices lists them.")
