"""A policy is enforced whole or not at all, so its status tells exactly what changed."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.alias_generators import to_camel

from slicewise.config.a1.policies import DelayMs, EnforceReason, PolicyStatus, SliceSlaPolicy
from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.radio.allocation import Direction

_HEEDLESS_ESTIMATORS = ("bitrate", "fixed")  # their demands do not depend on a delay bound
_TOP_PRIORITY_WEIGHT, _LEAST_WEIGHT = 10, 0.01
_PERCENTILE_STEPS = 1000  # to a point, as an SLA's statistic has three decimals
_PERCENTILE_FOR_A_MEAN = 99  # a lower one could be met while the mean is not
_LEAST_IDLE_SHARE = 0.8  # of `return_delay_ms`: an idle link is no faster
# It names cells or tracking areas, whose global ids no base station tells us.
_PASSED_OVER = "sliceSlaResources"


class _Stated(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, extra="forbid", strict=True)


class _Reliability(_Stated):
    packet_size: float  # every packet of the slice is held to the latency
    user_plane_latency: DelayMs
    success_probability: Annotated[float, Field(ge=0, le=1)]


class _Goal(NamedTuple):
    """What a policy asks of one direction."""

    delay_ms: float | None  # under the slice's own statistic
    reliability: _Reliability | None
    priority: float | None

    @property
    def bound_ms(self) -> float | None:
        latency_ms = self.reliability.user_plane_latency if self.reliability else None
        return min(filter(None, (self.delay_ms, latency_ms)), default=None)

    @property
    def percentile(self) -> float | None:
        if self.reliability is None:
            return None
        steps = round(100 * _PERCENTILE_STEPS * self.reliability.success_probability, 6)
        return max(math.ceil(steps), 1) / _PERCENTILE_STEPS


class _Enforceable(_Stated):
    max_ul_packet_delay_per_ue: DelayMs | None = None
    max_dl_packet_delay_per_ue: DelayMs | None = None
    min_ul_reliability_per_ue: _Reliability | None = None
    min_dl_reliability_per_ue: _Reliability | None = None
    ul_slice_priority: Annotated[float, Field(ge=1)] | None = None
    dl_slice_priority: Annotated[float, Field(ge=1)] | None = None


def _goals(policy: SliceSlaPolicy) -> dict[Direction, _Goal]:
    """Raises ValidationError for an objective that cannot be enforced."""
    stated = _Enforceable.model_validate(policy.slice_sla_objectives.model_dump())
    goals: dict[Direction, _Goal] = {
        "uplink": _Goal(
            stated.max_ul_packet_delay_per_ue,
            stated.min_ul_reliability_per_ue,
            stated.ul_slice_priority,
        ),
        "downlink": _Goal(
            stated.max_dl_packet_delay_per_ue,
            stated.min_dl_reliability_per_ue,
            stated.dl_slice_priority,
        ),
    }
    return {direction: goal for direction, goal in goals.items() if any(goal)}


def in_scope(
    policy: SliceSlaPolicy, slices: Mapping[str, Slice], sites: Mapping[str, Site]
) -> dict[str, Slice]:
    slice_id = policy.scope.slice_id
    return {name: each for name, each in slices.items() if slice_id.matches(each, sites[each.site])}


def policy_status(
    policy: SliceSlaPolicy,
    slices: Mapping[str, Slice],
    sites: Mapping[str, Site],
    out_of_reach: Set[str] = frozenset(),
) -> PolicyStatus:
    """`out_of_reach` has the slices whose estimators have found that no size meets their bound."""
    scoped = in_scope(policy, slices, sites)
    if narrower := policy.scope.model_extra:
        return _not_enforced("SCOPE_NOT_APPLICABLE", f"cannot scope by {', '.join(narrower)}")
    if not scoped:
        return _not_enforced("SCOPE_NOT_APPLICABLE", "no slice has this S-NSSAI and PLMN")
    if cause := _why_inapplicable(policy, {each.direction for each in scoped.values()}):
        return _not_enforced("STATEMENT_NOT_APPLICABLE", cause)
    goals = _goals(policy)
    bound = {name: each for name, each in scoped.items() if each.direction in goals}
    for name, each in bound.items():
        if cause := _why_unmet(name, each, sites[each.site], goals[each.direction], out_of_reach):
            return _not_enforced("OTHER_REASON", cause)
    has_bound = any(goal.bound_ms for goal in goals.values())
    does = "bounds the delay" if has_bound else "sets the priority"
    where = ", in every cell" if policy.model_extra else ""
    return PolicyStatus(enforce_status="ENFORCED", detail=f"{does} of {', '.join(bound)}{where}")


def _not_enforced(reason: EnforceReason, detail: str) -> PolicyStatus:
    return PolicyStatus(enforce_status="NOT_ENFORCED", enforce_reason=reason, detail=detail)


def _why_inapplicable(policy: SliceSlaPolicy, directions: Set[Direction]) -> str | None:
    others = [key for key in policy.model_extra or () if key != _PASSED_OVER]
    try:
        goals = _goals(policy)
    except ValidationError as error:
        goals, others = {}, [*(str(each["loc"][0]) for each in error.errors()), *others]
    if others:
        return f"cannot enforce {', '.join(dict.fromkeys(others))}"
    if not goals:
        return "it states no packet delay, reliability or priority"
    if absent := goals.keys() - directions:
        return f"no {min(absent)} slice is in its scope"
    return None


def _why_unmet(
    name: str, each: Slice, site: Site, goal: _Goal, out_of_reach: Set[str]
) -> str | None:
    if site.mode == "shadow":
        return f"site {each.site} is in shadow mode"
    if goal.bound_ms is None:
        return None
    if each.estimator in _HEEDLESS_ESTIMATORS:
        return f"the estimator of {name} ignores delay"
    if goal.bound_ms < _LEAST_IDLE_SHARE * (idle_ms := site.testbed.ping.return_delay_ms):
        return f"an idle link of site {each.site} takes about {idle_ms:g} ms"
    if goal.percentile == 100:
        return "no probability above 0.99999 can be promised"
    if name in out_of_reach:
        return f"no size meets the bound of {name} now. The slice goes on trying"
    return None


def enforce(
    policies: Mapping[str, SliceSlaPolicy], slices: Mapping[str, Slice], sites: Mapping[str, Site]
) -> dict[str, Slice]:
    """`slices` with the policies' terms in place of their own."""
    goals: dict[str, list[_Goal]] = defaultdict(list)
    for policy in policies.values():
        scoped = in_scope(policy, slices, sites)
        if policy_status(policy, scoped, sites).enforce_status == "ENFORCED":
            for name, each in scoped.items():
                if goal := _goals(policy).get(each.direction):
                    goals[name].append(goal)
    return dict(slices) | {name: _under(slices[name], each) for name, each in goals.items()}


def _under(each: Slice, goals: Sequence[_Goal]) -> Slice:
    """A slice has one SLA, so it takes the tightest of each term."""
    sla, priority = each.sla, each.priority
    if bounds_ms := [goal.bound_ms for goal in goals if goal.bound_ms]:
        sla = replace(sla, delay_ms=min(bounds_ms))
    if percentiles := [goal.percentile for goal in goals if goal.percentile]:
        if any(goal.delay_ms for goal in goals):
            percentiles.append(each.sla.percentile or _PERCENTILE_FOR_A_MEAN)
        sla = replace(sla, statistic=f"p{max(percentiles):g}")
    if ranks := [goal.priority for goal in goals if goal.priority]:
        priority = max(_TOP_PRIORITY_WEIGHT / min(ranks), _LEAST_WEIGHT)
    return each.model_copy(update={"sla": sla, "priority": priority})
