"""Routes that list, define and delete slices."""

from contextlib import suppress

from fastapi import APIRouter, Response
from fastapi.exceptions import RequestValidationError

from slicewise.config.slices import Slice
from slicewise.errors import InputError
from slicewise.nsm.api.guards import WRITE_ANSWERS, NameInPath, State, may_answer, require_slice
from slicewise.nsm.state import NsmState
from slicewise.nsm.views import SliceView
from slicewise.nsm.windows import misfit
from slicewise.radio.allocation import MAX_PRBS, Window

router = APIRouter(prefix="/v1/slices", tags=["slices"])


@router.get("")
async def list_slices(state: State) -> list[SliceView]:
    return state.slices()


@router.get("/{name}", responses=may_answer(404))
async def get_slice(name: NameInPath, state: State) -> SliceView:
    require_slice(state, name)
    return state.slice(name)


@router.put("/{name}", responses={201: {"model": SliceView}, **WRITE_ANSWERS})
async def put_slice(
    name: NameInPath, definition: Slice, state: State, response: Response
) -> SliceView:
    """Add or replace a slice. It wins over the file until it is put as the file has it."""
    _require_usable_estimator(state, definition)
    _require_cell(state, name, definition)
    definitions = state.definitions
    await definitions.refresh()
    if name not in definitions.slices:
        response.status_code = 201
    await definitions.change(lambda old: old.with_slice(definitions.config, name, definition))
    require_slice(state, name)
    return state.slice(name)


@router.delete("/{name}", status_code=204, responses=WRITE_ANSWERS)
async def delete_slice(name: NameInPath, state: State) -> None:
    """Free the slice's PRBs and lift its cell's limit. Its checkpoint and history are kept."""
    definitions = state.definitions
    await definitions.refresh()
    if name not in definitions.ignored:  # or it would come back once there is room
        require_slice(state, name)
    await definitions.change(lambda old: old.with_slice(definitions.config, name, None))


def _require_usable_estimator(state: NsmState, definition: Slice) -> None:
    if site := state.definitions.config.sites.get(definition.site):
        with suppress(InputError):
            definition.new_estimator(site.slot_s, site.band(definition.direction).prbs, site.rat)
            return
    # What fails on the widest band too is the body's own fault, and not a lack of room.
    try:
        definition.new_estimator(slot_s=1, budget_prbs=MAX_PRBS, rat="nr")
    except InputError as error:
        problem = {"type": "value_error", "loc": ["body", "estimator"], "msg": str(error)}
        raise RequestValidationError([problem]) from None


def _require_cell(state: NsmState, name: str, definition: Slice) -> None:
    if loop := state.loops.get(definition.site):
        band = loop.ledger.plan.site.band(definition.direction)
        if cause := misfit(loop.actuator, definition.link, Window(band.first_prb, 1)):
            raise InputError(f"slices.{name}.cell_id: {cause}")
