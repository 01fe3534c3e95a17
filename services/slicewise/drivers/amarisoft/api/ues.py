"""The connected UEs, as the `ue_get` of the eNB, the MME and the Simbox each lists them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

from slicewise.drivers.amarisoft.api import fields
from slicewise.drivers.amarisoft.api.cells import PREFIXES
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.probing.commands import Address
from slicewise.radio.allocation import Direction

_HIGHEST_MCS = 31
_BEARER_LISTS = ("erab_list", "qos_flow_list", "erabs", "qos_flows")  # as sent, and as documented

Mcs = Mapping[Direction, float]  # without a direction that had no traffic
ByteCounts = Mapping[Direction, int]  # cumulative, so that other readers do not disturb them


@dataclass(frozen=True, slots=True)
class EnbUe:
    enb_ue_id: int  # new with each RRC connection
    mme_ue_id: int | None
    rnti: int | None
    cells: Mapping[int, Mcs]  # by cell id
    total_bytes: ByteCounts
    nr_leg: "EnbUe | None" = None  # of an NSA UE. Its cells and bytes are counted here too

    @property
    def legs(self) -> "tuple[EnbUe, ...]":
        """Each has an id, an RNTI and a primary cell of its own."""
        return (self, self.nr_leg) if self.nr_leg else (self,)


@dataclass(frozen=True, slots=True)
class MmeUe:
    imsi: str | None
    enb_ue_id: int | None
    mme_ue_id: int | None
    address: Address | None
    total_bytes: ByteCounts


@dataclass(frozen=True, slots=True)
class SimboxUe:
    ue_id: int
    imsi: str | None
    rnti: int | None
    pcis: Mapping[int, int | None]  # by the Simbox's index of the cell
    mcs: Mcs
    address: Address | None


def read_enb_ues(reply: Message, discarded: Counter[str]) -> list[EnbUe]:
    """An NSA UE is listed twice, and only its LTE entry has the core's id. It is one UE here."""
    entries = fields.children(reply, "ue_list")
    lte, nr = (
        {ue_id: ue for ue in entries if (ue_id := fields.integer(ue, key)) is not None}
        for key in ("enb_ue_id", "ran_ue_id")
    )
    nr = {ue_id: ue for ue_id, ue in nr.items() if fields.integer(ue, "enb_ue_id") is None}
    leg_ids = {fields.integer(ue, "linked_enb_ue_id"): ue_id for ue_id, ue in nr.items()}
    ues = []
    for ue_id, entry in lte.items():
        ue, leg_id = _enb_ue(ue_id, entry, discarded), fields.integer(entry, "linked_ran_ue_id")
        leg_id = leg_ids.get(ue_id, leg_id)
        if leg_id is not None and leg_id in nr:
            ue = _with_leg(ue, _enb_ue(leg_id, nr.pop(leg_id), discarded))
        ues.append(ue)
    return ues + [_enb_ue(ue_id, entry, discarded) for ue_id, entry in nr.items()]


def _enb_ue(ue_id: int, entry: Message, discarded: Counter[str]) -> EnbUe:
    return EnbUe(
        enb_ue_id=ue_id,
        mme_ue_id=fields.integer(entry, "mme_ue_id", "amf_ue_id"),
        rnti=fields.integer(entry, "rnti"),
        cells={
            cell_id: _mcs(cell, [cell], discarded)
            for cell in fields.children(entry, "cells")
            if (cell_id := fields.integer(cell, "cell_id")) is not None
        },
        total_bytes=_total_bytes([b for key in _BEARER_LISTS for b in fields.children(entry, key)]),
    )


def _with_leg(anchor: EnbUe, leg: EnbUe) -> EnbUe:
    # A split bearer may be counted on both.
    counts = anchor.total_bytes, leg.total_bytes
    larger = {way: max(each.get(way, 0) for each in counts) for way in {*counts[0], *counts[1]}}
    return replace(anchor, cells={**anchor.cells, **leg.cells}, total_bytes=larger, nr_leg=leg)


def read_mme_ues(reply: Message, discarded: Counter[str]) -> list[MmeUe]:
    ues = []
    for ue in fields.children(reply, "ue_list"):
        bearers = fields.children(ue, "bearers")
        ues.append(
            MmeUe(
                imsi=fields.text(ue, "imsi"),
                enb_ue_id=fields.integer(ue, "enb_ue_id", "ran_ue_id"),
                mme_ue_id=fields.integer(ue, "mme_ue_id", "amf_ue_id"),
                address=_data_address(bearers, "ip", discarded),
                total_bytes=_total_bytes(bearers),
            )
        )
    return [ue for ue in ues if ue.enb_ue_id is not None or ue.mme_ue_id is not None]


def read_downlink_totals(reply: Message) -> dict[Address, int]:
    """The bytes that the core has sent each UE. Idle ones count, since a burst wakes them."""
    totals = {}
    for ue in fields.children(reply, "ue_list"):
        bearers = fields.children(ue, "bearers")
        address, counts = _data_address(bearers, "ip", Counter()), _total_bytes(bearers)
        if address and "downlink" in counts:
            totals[address] = counts["downlink"]
    return totals


def read_simbox_ues(reply: Message, discarded: Counter[str]) -> list[SimboxUe]:
    # Only rrc_state tells: connected UEs have been seen with `power_on: false`.
    return [
        SimboxUe(
            ue_id=ue_id,
            imsi=fields.text(ue, "imsi"),
            rnti=fields.integer(ue, "rnti"),
            pcis={
                fields.integer(cell, "index") or 0: fields.integer(cell, "pci")
                for cell in fields.children(ue, "cells")
            },
            mcs=_mcs(ue, fields.children(ue, "cells"), discarded),
            address=_data_address(fields.children(ue, "pdn_list"), "ipv4", discarded),
        )
        for ue in fields.children(reply, "ue_list")
        if ue.get("rrc_state") == "connected" and (ue_id := fields.integer(ue, "ue_id")) is not None
    ]


def _mcs(holder: Message, cells: list[Message], discarded: Counter[str]) -> Mcs:
    """Nothing, if the MCS or a CQI beside it is impossible: the reading cannot be trusted."""
    mcs = {
        direction: value
        for direction, prefix in PREFIXES.items()
        if (value := fields.number(holder, f"{prefix}_mcs")) is not None
    }
    has_negative_cqi = any((fields.number(cell, "cqi") or 0) < 0 for cell in cells)
    if has_negative_cqi or not all(0 <= value <= _HIGHEST_MCS for value in mcs.values()):
        discarded["impossible_values"] += 1
        return {}
    return mcs


def _total_bytes(bearers: list[Message]) -> ByteCounts:
    totals: Counter[Direction] = Counter()
    dedicated = (each for bearer in bearers for each in fields.children(bearer, "dedicated"))
    for bearer in (*bearers, *dedicated):
        for direction, prefix in PREFIXES.items():
            if (count := fields.integer(bearer, f"{prefix}_total_bytes")) is not None:
                totals[direction] += count
    return dict(totals)


def _data_address(bearers: list[Message], key: str, discarded: Counter[str]) -> Address | None:
    for bearer in bearers:
        # An APN may carry its operator, as in ims.mnc001.mcc001.gprs.
        is_voice = (fields.text(bearer, "apn") or "").lower().partition(".")[0] == "ims"
        if key in bearer and not is_voice:
            if address := fields.address(bearer, key):
                return address
            discarded["bad_addresses"] += 1
    return None
