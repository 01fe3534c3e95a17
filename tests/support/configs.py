"""Small configurations and messages."""

from slicewise.config.model import Config
from slicewise.config.slices import Slice
from slicewise.drivers.waits import Waits
from slicewise.messages import FORMAT, Demand, Report

TOKEN = "test-token"
EPOCH = 1_700_000_000_000


def slice_document(cell_id, **changes):
    return {"site": "lab", "cell_id": cell_id, "sla": {"delay_ms": 50}, **changes}


def a_slice(cell_id, **changes):
    return Slice.model_validate(slice_document(cell_id, **changes))


def a_config(site=None, **changes):
    """Site "lab", with slices "video" and "voice" unless `slices` is given."""
    return Config.model_validate(
        {
            "api_token": TOKEN,
            "sites": {"lab": site or {}},
            "slices": {"video": slice_document(1), "voice": slice_document(2)},
            **changes,
        }
    )


def a_report(slot, name="video", **changes):
    fields = {
        "format": FORMAT,
        "epoch": EPOCH,
        "site": "lab",
        "time": 1000.0 + slot,
        "users": 3 + slot % 4,
        "mcs": 20,
        "queue_bytes": 100,
        "offered_bps": 4e6,
        "granted_prbs": 20,
        "delay_ms": 20 + 7 * (slot % 6),
    }
    return Report(slot=slot, slice=name, **(fields | changes))


def a_demand(slot, name, prbs, **changes):
    return Demand(format=FORMAT, epoch=EPOCH, slot=slot, slice=name, demand_prbs=prbs, **changes)


def a_policy(sd="000001", **objectives):
    slice_id = {"sst": 1, "sd": sd, "plmnId": {"mcc": "001", "mnc": "01"}}
    return {"scope": {"sliceId": slice_id}, "sliceSlaObjectives": objectives}


def waits_of(wait_ms):
    """Of a UE all of whose data waited so long."""
    waits = Waits()
    waits.note_queue(9000, 9000, 0)
    waits.note_sent(9000, wait_ms / 1000)
    return waits
