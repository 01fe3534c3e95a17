"""Routes for a slice's demand, its past slots and what it has learned."""

from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import Field

from slicewise.bus import checkpoints, keys
from slicewise.bus.history import read_history
from slicewise.bus.stored import fetch
from slicewise.errors import CheckpointError
from slicewise.files.documents import Strict
from slicewise.messages import FORMAT, Checkpoint, Demand, decode
from slicewise.nsm.api.guards import WRITE_ANSWERS, NameInPath, State, may_answer, require_slice
from slicewise.nsm.views import DemandView, SlotView, View
from slicewise.radio.allocation import MAX_PRBS

router = APIRouter(prefix="/v1/slices/{name}", tags=["demands"])

MAX_HISTORY_SLOTS = 5000

_Count = Annotated[int, Field(ge=0, le=10**15)]


class PostedDemand(Strict):
    slot: _Count
    epoch: _Count | None = None
    """That of the report being answered. By default, the current one."""
    demand_prbs: Annotated[int, Field(ge=0, le=MAX_PRBS)]
    why: Annotated[str, Field(max_length=500)] = ""
    miss_probability: Annotated[float, Field(ge=0, le=1)] | None = None
    miss_budget: float | None = None
    feasible: bool = True

    def message(self, slice_name: str, current_epoch: int) -> Demand:
        return Demand(
            format=FORMAT,
            epoch=current_epoch if self.epoch is None else self.epoch,
            slot=self.slot,
            slice=slice_name,
            demand_prbs=self.demand_prbs,
            why=self.why,
            miss_probability=self.miss_probability,
            miss_budget=self.miss_budget,
            infeasible=not self.feasible,
        )


class PolicyView(View):
    slice: str
    estimator: str
    slots_learned: int
    policy: dict[str, Any]
    """What the estimator has learned. Its keys depend on the estimator."""


@router.get("/demand", responses=may_answer(404))
async def get_demand(name: NameInPath, state: State) -> DemandView:
    require_slice(state, name)
    return state.slice(name)


@router.post("/demands", status_code=202, response_class=Response, responses=WRITE_ANSWERS)
async def post_demand(name: NameInPath, posted: PostedDemand, state: State) -> None:
    """A worker's answer to a report. A repeated or late one is counted, and changes nothing."""
    require_slice(state, name)
    loop = state.loop_of(name)
    await loop.submit(posted.message(name, loop.ledger.position.epoch))


@router.get("/history", responses=may_answer(404, 503))
async def get_history(
    name: NameInPath, state: State, slots: Annotated[int, Query(ge=1, le=MAX_HISTORY_SLOTS)] = 300
) -> list[SlotView]:
    """The latest finished slots, oldest first."""
    require_slice(state, name)
    return [SlotView.of(record) for record in await read_history(state.redis, name, slots)]


@router.get("/policy", responses=may_answer(404, 409, 503))
async def get_policy(name: NameInPath, state: State) -> PolicyView:
    """What the slice's estimator has learned, from its latest checkpoint."""
    require_slice(state, name)
    estimator = state.definitions.plan_of(name).new_estimator(name)
    checkpoint = Checkpoint()
    if data := await fetch(state.redis, keys.checkpoint(name)):
        try:
            checkpoint = decode(Checkpoint, data)
            checkpoints.unpack(checkpoint, estimator)
        except CheckpointError as error:
            raise HTTPException(409, f"the stored checkpoint cannot be used: {error}") from None
    return PolicyView(
        slice=name,
        estimator=estimator.name,
        slots_learned=checkpoint.slots_learned,
        policy=estimator.policy(),
    )
