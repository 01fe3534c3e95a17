"""Routes for a slice's past slots, which outlast the slice until they are purged."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from slicewise.bus.history import has_history, names_with_history, purge, read_history
from slicewise.errors import InputError
from slicewise.nsm.api.guards import WRITE_ANSWERS, NameInPath, State, may_answer, require_slice
from slicewise.nsm.state import NsmState
from slicewise.nsm.views import SlotView

router = APIRouter(prefix="/v1", tags=["history"])

MAX_HISTORY_SLOTS = 5000
_FOLLOWING_POLLS = 3  # after which the services have let go of a deleted slice


@router.get("/slices/{name}/history", responses=may_answer(404, 503))
async def get_history(
    name: NameInPath, state: State, slots: Annotated[int, Query(ge=1, le=MAX_HISTORY_SLOTS)] = 300
) -> list[SlotView]:
    """The latest finished slots, oldest first. A deleted slice has them until they are purged."""
    if not await has_history(state.redis, name):
        require_slice(state, name)
    return [SlotView.of(record) for record in await read_history(state.redis, name, slots)]


@router.delete("/slices/{name}/history", status_code=204, responses=WRITE_ANSWERS)
async def purge_history(name: NameInPath, state: State) -> None:
    """Delete all that is left of a deleted slice: its history, reports and checkpoints."""
    await _require_deleted(state, name)
    if not await purge(state.redis, name):
        raise HTTPException(404, f"nothing is left of a slice {name!r}.")
    # A service that has yet to hear of the deletion may write once more.
    await asyncio.sleep(_FOLLOWING_POLLS * state.definitions.poll_s)
    await _require_deleted(state, name)
    await purge(state.redis, name)


@router.get("/deleted-slices", responses=may_answer(503))
async def list_deleted_slices(state: State) -> list[str]:
    """The names that have a history, and no slice in effect."""
    return sorted(await names_with_history(state.redis) - state.definitions.slices.keys())


async def _require_deleted(state: NsmState, name: str) -> None:
    await state.definitions.refresh()
    state.definitions.require_readable()
    if name in state.definitions.slices or name in state.definitions.ignored:
        raise InputError(f"slice {name!r} still exists. Delete it first.")
