"""Small scenarios, which play in a fraction of a second."""

from slicewise.scenario.model import Scenario


def udp_slice(users=4, rate_bps=1e6, **terms):
    ues = [{"count": users, "traffic": {"kind": "udp", "rate_bps": rate_bps}}]
    return {"sla": {"delay_ms": 50}, "ues": ues, **terms}


def users_between(start_s, end_s, users=4):
    return {"count": users, "activity": {"kind": "scheduled", "intervals_s": [[start_s, end_s]]}}


def scenario(slots=40, budget_prbs=90, **slices):
    return Scenario(slot_s=1, slots=slots, budget_prbs=budget_prbs, slices=slices)
