"""What both sets of routes do with policies."""

from contextlib import suppress

from fastapi import HTTPException, Response
from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.config.a1.enforcement import in_scope, policy_status
from slicewise.config.a1.policies import Enrolment, PolicyStatus, SliceSlaPolicy
from slicewise.nsm.api.learning import change
from slicewise.nsm.state import NsmState


def policy_ids(state: NsmState, type_id: str) -> list[str]:
    overrides = state.definitions.overrides
    return [key for key in overrides.policies if overrides.enrolment(key).type_id == type_id]


def stored(state: NsmState, type_id: str, policy_id: str) -> SliceSlaPolicy:
    if policy_id not in policy_ids(state, type_id):
        raise HTTPException(404, f"there is no policy {policy_id!r}.")
    return state.definitions.overrides.policies[policy_id]


def status_of(state: NsmState, policy: SliceSlaPolicy) -> PolicyStatus:
    slices, sites = state.definitions.slices, state.definitions.config.sites
    scoped = in_scope(policy, slices, sites)
    return policy_status(policy, scoped, sites, {n for n in scoped if not state.is_feasible(n)})


def standard_form(status: PolicyStatus) -> str:
    return status.model_dump_json(by_alias=True, exclude_none=True, exclude={"detail"})


async def put(
    state: NsmState, policy_id: str, policy: SliceSlaPolicy, enrolment: Enrolment, reply: Response
) -> bool:
    """Tells whether the policy is new."""
    await state.definitions.refresh()
    before = state.definitions.overrides
    was_watched = before.enrolment(policy_id).notification_destination
    if enrolment.notification_destination and not was_watched:
        # Only a change from here on is news.
        await state.redis.hset(keys.A1_TOLD, policy_id, standard_form(status_of(state, policy)))
    await _change(state, policy_id, policy, enrolment, reply)
    return policy_id not in before.policies


async def delete(state: NsmState, type_id: str, policy_id: str, reply: Response) -> None:
    await state.definitions.refresh()
    stored(state, type_id, policy_id)
    await _change(state, policy_id, None, Enrolment(type_id=type_id), reply)
    with suppress(RedisError):
        await state.redis.hdel(keys.A1_TOLD, policy_id)


async def _change(
    state: NsmState,
    policy_id: str,
    policy: SliceSlaPolicy | None,
    enrolment: Enrolment,
    reply: Response,
) -> None:
    """A1 fixes the body of the reply, so a header tells what the slices keep of their learning."""
    definitions = state.definitions
    policies = filter(None, (policy, definitions.overrides.policies.get(policy_id)))
    slices, sites = definitions.slices, definitions.config.sites
    names = {name for each in policies for name in in_scope(each, slices, sites)}
    learning = await change(state, lambda old: old.with_policy(policy_id, policy, enrolment), names)
    if kept := sorted({each.kept for each in learning.values()}):
        reply.headers["Slicewise-Learning-Kept"] = ", ".join(kept)
