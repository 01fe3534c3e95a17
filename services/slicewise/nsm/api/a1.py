"""The O-RAN A1 routes for slice-SLA policies."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response

from slicewise.config.a1 import POLICY_TYPE, PolicyStatus, SliceSlaPolicy, in_scope, policy_status
from slicewise.nsm.api.guards import WRITE_ANSWERS, State, may_answer
from slicewise.nsm.api.learning import change
from slicewise.nsm.state import NsmState

router = APIRouter(prefix="/policytypes", tags=["A1"])

PolicyId = Annotated[str, Path(pattern=r"^[A-Za-z0-9_.:-]{1,128}$")]
_POLICIES = f"/{POLICY_TYPE}/policies"
_POLICY = _POLICIES + "/{policy_id}"


@router.get("")
async def list_policy_types() -> list[str]:
    return [POLICY_TYPE]


@router.get(_POLICIES)
async def list_policies(state: State) -> list[str]:
    return list(state.definitions.overrides.policies)


@router.put(
    _POLICY,
    response_model_exclude_none=True,
    responses={201: {"model": SliceSlaPolicy}, **WRITE_ANSWERS},
)
async def put_policy(
    policy_id: PolicyId, policy: SliceSlaPolicy, state: State, response: Response
) -> SliceSlaPolicy:
    """Store a policy. Its status tells whether it is enforced."""
    await state.definitions.refresh()
    if policy_id not in state.definitions.overrides.policies:
        response.status_code = 201
        response.headers["Location"] = f"{router.prefix}{_POLICIES}/{policy_id}"
    await _change(state, policy_id, policy, response)
    return policy


@router.get(_POLICY, response_model_exclude_none=True, responses=may_answer(404))
async def get_a1_policy(policy_id: PolicyId, state: State) -> SliceSlaPolicy:
    return _stored(state, policy_id)


@router.get(_POLICY + "/status", response_model_exclude_none=True, responses=may_answer(404))
async def get_policy_status(policy_id: PolicyId, state: State) -> PolicyStatus:
    definitions = state.definitions
    return policy_status(_stored(state, policy_id), definitions.slices, definitions.config.sites)


@router.delete(_POLICY, status_code=204, responses=WRITE_ANSWERS)
async def delete_policy(policy_id: PolicyId, state: State, response: Response) -> None:
    """Its slices go back to their own delay bounds."""
    await state.definitions.refresh()
    _stored(state, policy_id)
    await _change(state, policy_id, None, response)


async def _change(
    state: NsmState, policy_id: str, policy: SliceSlaPolicy | None, response: Response
) -> None:
    """A1 fixes the body of the reply, so a header tells what the slices keep of their learning."""
    definitions = state.definitions
    policies = filter(None, (policy, definitions.overrides.policies.get(policy_id)))
    slices, sites = definitions.slices, definitions.config.sites
    names = {name for each in policies for name in in_scope(each, slices, sites)}
    learning = await change(state, lambda old: old.with_policy(policy_id, policy), names)
    if kept := sorted({each.kept for each in learning.values()}):
        response.headers["Slicewise-Learning-Kept"] = ", ".join(kept)


def _stored(state: NsmState, policy_id: str) -> SliceSlaPolicy:
    policy = state.definitions.overrides.policies.get(policy_id)
    if policy is None:
        raise HTTPException(404, f"there is no policy {policy_id!r}.")
    return policy
