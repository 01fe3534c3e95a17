"""Routes for sites."""

import asyncio

from fastapi import APIRouter, HTTPException

from slicewise.bus.history import read_history
from slicewise.config.plan import SitePlan
from slicewise.errors import InputError
from slicewise.messages import Position, position
from slicewise.multiplexing.provisioning import Provisioning, Trace, provision
from slicewise.nsm.api.guards import NameInPath, State, may_answer
from slicewise.nsm.state import NsmState
from slicewise.nsm.views import SiteView
from slicewise.radio.allocation import Direction

router = APIRouter(prefix="/v1/sites", tags=["sites"])

_MAX_SLOTS = 20_000  # of each slice, all held in memory at once


@router.get("")
async def list_sites(state: State) -> list[SiteView]:
    return state.sites()


@router.get("/{name}/provisioning", responses=may_answer(404, 409, 503))
async def get_provisioning(
    name: NameInPath, state: State, direction: Direction = "uplink"
) -> Provisioning:
    """The PRBs that the site needs, from the slots in which all of its slices made a demand."""
    plan = state.definitions.plans.get(name)
    if plan is None:
        raise HTTPException(404, f"there is no site {name!r}. GET /v1/sites lists them.")
    return await asyncio.to_thread(provision, await _traces(state, plan, direction))


async def _traces(state: NsmState, plan: SitePlan, direction: Direction) -> list[Trace]:
    slices = plan.going(direction)
    if not slices:
        raise InputError(f"site {plan.name!r} has no {direction} slice.")
    demands: dict[str, dict[Position, int]] = {}
    for name in slices:
        records = await read_history(state.redis, name, _MAX_SLOTS)
        demands[name] = {position(r): r.demand_prbs for r in records if r.HasField("demand_prbs")}
    shared_slots = sorted(set.intersection(*map(set, demands.values())))
    if not shared_slots:
        raise InputError("no finished slot has a demand from every slice yet. Try again later.")
    return [
        Trace(
            name,
            [demands[name][slot] for slot in shared_slots],
            terms.sla.target,
            plan.sizes(name),
            terms.reserved_prbs,
            terms.priority,
        )
        for name, terms in slices.items()
    ]
