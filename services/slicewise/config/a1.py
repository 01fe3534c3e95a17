"""O-RAN A1 slice-SLA policies, and what they do to the slices.

A policy is enforced whole or not at all, so its status tells exactly what changed.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue
from pydantic.alias_generators import to_camel

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.radio.allocation import Direction

POLICY_TYPE = "ORAN_SliceSLATarget_2.0.0"

_HEEDLESS_ESTIMATORS = ("bitrate", "fixed")  # their demands do not depend on a delay bound

_DelayMs = Annotated[float, Field(gt=0, le=1e6, strict=True)]
_Reason = Literal["SCOPE_NOT_APPLICABLE", "STATEMENT_NOT_APPLICABLE", "OTHER_REASON"]


class _A1Object(BaseModel):
    """Keeps the keys that it does not know, so that a status can name them."""

    __pydantic_extra__: dict[str, JsonValue]

    model_config = ConfigDict(
        alias_generator=to_camel,
        serialize_by_alias=True,
        extra="allow",
        frozen=True,
        allow_inf_nan=False,
    )


class PlmnId(_A1Object):
    mcc: Annotated[str, Field(pattern=r"^[0-9]{3}$")]
    mnc: Annotated[str, Field(pattern=r"^[0-9]{2,3}$")]


class SliceId(_A1Object):
    sst: Annotated[int, Field(ge=0, le=255)]
    sd: Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{6}$")] | None = None
    plmn_id: PlmnId

    def matches(self, candidate: Slice, site: Site) -> bool:
        return (self.sst, self.sd and self.sd.upper(), self.plmn_id.mcc + self.plmn_id.mnc) == (
            candidate.snssai.sst,
            candidate.snssai.sd,
            site.plmn,
        )


class Scope(_A1Object):
    slice_id: SliceId


class Objectives(_A1Object):
    max_ul_packet_delay_per_ue: _DelayMs | None = None
    max_dl_packet_delay_per_ue: _DelayMs | None = None

    def bounds_ms(self) -> dict[Direction, float]:
        stated: dict[Direction, float | None] = {
            "uplink": self.max_ul_packet_delay_per_ue,
            "downlink": self.max_dl_packet_delay_per_ue,
        }
        return {direction: bound for direction, bound in stated.items() if bound is not None}


class SliceSlaPolicy(_A1Object):
    scope: Scope
    slice_sla_objectives: Objectives


class PolicyStatus(BaseModel):
    model_config = ConfigDict(alias_generator=to_camel, validate_by_name=True)

    enforce_status: Literal["ENFORCED", "NOT_ENFORCED"]
    enforce_reason: _Reason | None = None
    detail: str


def in_scope(
    policy: SliceSlaPolicy, slices: Mapping[str, Slice], sites: Mapping[str, Site]
) -> dict[str, Slice]:
    slice_id = policy.scope.slice_id
    return {name: each for name, each in slices.items() if slice_id.matches(each, sites[each.site])}


def _not_enforced(reason: _Reason, detail: str) -> PolicyStatus:
    return PolicyStatus(enforce_status="NOT_ENFORCED", enforce_reason=reason, detail=detail)


def policy_status(
    policy: SliceSlaPolicy, slices: Mapping[str, Slice], sites: Mapping[str, Site]
) -> PolicyStatus:
    scoped = in_scope(policy, slices, sites)
    bounds_ms = policy.slice_sla_objectives.bounds_ms()
    if narrower := policy.scope.model_extra:
        return _not_enforced("SCOPE_NOT_APPLICABLE", f"cannot scope by {', '.join(narrower)}")
    if not scoped:
        return _not_enforced("SCOPE_NOT_APPLICABLE", "no slice has this S-NSSAI and PLMN")
    if others := [*(policy.slice_sla_objectives.model_extra or ()), *(policy.model_extra or ())]:
        return _not_enforced("STATEMENT_NOT_APPLICABLE", f"cannot enforce {', '.join(others)}")
    if not bounds_ms:
        return _not_enforced("STATEMENT_NOT_APPLICABLE", "it states no packet delay")
    if absent := bounds_ms.keys() - {each.direction for each in scoped.values()}:
        return _not_enforced("STATEMENT_NOT_APPLICABLE", f"no {min(absent)} slice is in its scope")
    bound = {name: each for name, each in scoped.items() if each.direction in bounds_ms}
    if shadowed := [each.site for each in bound.values() if sites[each.site].mode == "shadow"]:
        return _not_enforced("OTHER_REASON", f"site {shadowed[0]} is in shadow mode")
    if heedless := [name for name in bound if bound[name].estimator in _HEEDLESS_ESTIMATORS]:
        return _not_enforced("OTHER_REASON", f"the estimator of {heedless[0]} ignores delay")
    return PolicyStatus(enforce_status="ENFORCED", detail=f"bounds the delay of {', '.join(bound)}")


def enforce(
    policies: Mapping[str, SliceSlaPolicy], slices: Mapping[str, Slice], sites: Mapping[str, Site]
) -> dict[str, Slice]:
    """`slices` with the policies' delay bounds in place of their own. The tightest policy wins."""
    bounds_ms: dict[str, float] = {}
    for policy in policies.values():
        if policy_status(policy, slices, sites).enforce_status == "ENFORCED":
            for name, each in in_scope(policy, slices, sites).items():
                if bound_ms := policy.slice_sla_objectives.bounds_ms().get(each.direction):
                    bounds_ms[name] = min(bound_ms, bounds_ms.get(name, bound_ms))
    return dict(slices) | {
        name: slices[name].model_copy(update={"sla": replace(slices[name].sla, delay_ms=bound_ms)})
        for name, bound_ms in bounds_ms.items()
    }
