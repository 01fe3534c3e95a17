"""The gNB's commands and metrics, as values. It does no I/O."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from slicewise.drivers.ocudu.ratios import UNLIMITED
from slicewise.radio.allocation import Direction

Message = dict[str, Any]

SUBSCRIBE = "metrics_subscribe"
SET_RATIO = "rrm_policy_ratio_set"
UNKNOWN_COMMAND = "Unknown command type"

_LEAST_BSR_SHARE = 0.7  # a report gives the top of a range, whose bottom is at least this of it
_Amount = Annotated[float, Field(ge=0, le=1e13)]
_Mcs = Annotated[int, Field(ge=0, le=31)]
_Layers = Annotated[float, Field(ge=0, le=8)]


@dataclass(frozen=True, slots=True)
class Way:
    """One direction of a UE, over a report's period."""

    carried_bps: float
    queue_bytes: float
    mcs: int
    layers: float
    least_queue_bytes: float


class Ue(BaseModel):
    rnti: int
    pci: int = 0
    dl_brate: _Amount
    ul_brate: _Amount
    dl_bs: _Amount
    bsr: _Amount
    dl_mcs: _Mcs
    ul_mcs: _Mcs
    dl_ri: _Layers = 1
    ul_ri: _Layers = 1

    def going(self, direction: Direction) -> Way:
        if direction == "uplink":
            return Way(
                self.ul_brate, self.bsr, self.ul_mcs, self.ul_ri, _LEAST_BSR_SHARE * self.bsr
            )
        return Way(self.dl_brate, self.dl_bs, self.dl_mcs, self.dl_ri, self.dl_bs)


class _Cell(BaseModel):
    ue_list: list[Ue] = []  # the gNB leaves out an empty one


class _Report(BaseModel):
    timestamp: str = ""
    cells: list[_Cell]


@dataclass(frozen=True, slots=True)
class Metrics:
    """One report of the scheduler."""

    time_s: float | None  # by the gNB's clock
    ues: list[Ue]
    cells: int


def decode(frame: str | bytes) -> Message | None:
    with suppress(ValueError, RecursionError):
        message = json.loads(frame)
        return message if isinstance(message, dict) else None
    return None


def is_reply(message: Message) -> bool:
    return "cmd" in message or "error" in message


def read_metrics(message: Message) -> Metrics | None:
    """None if it is unreadable. One UE less would look like less load, so all must be read."""
    try:
        report = _Report.model_validate(message)
    except ValidationError:
        return None
    time_s = None
    with suppress(ValueError):
        time_s = datetime.fromisoformat(report.timestamp).replace(tzinfo=UTC).timestamp()
    return Metrics(time_s, [ue for cell in report.cells for ue in cell.ue_list], len(report.cells))


def ratio_policy(plmn: str, snssai: str, percent: int | None) -> Message:
    """The minimum too, so that UEs outside our slices cannot take a grant. None lifts both."""
    sst, _, sd = snssai.partition("-")
    member = {"plmn": plmn, "sst": int(sst)} | ({"sd": int(sd, 16)} if sd else {})
    return {
        "resourceType": "PRB",
        "rRMPolicyMemberList": [member],
        "min_prb_policy_ratio": percent or 0,
        "max_prb_policy_ratio": percent or UNLIMITED,
    }
