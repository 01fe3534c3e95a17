"""What a gNB's scheduler reports of its UEs. It does not say which slice each is in."""

from slicewise.emulator.live.cell import Subscriber, Usage
from slicewise.emulator.live.network import Network
from slicewise.emulator.servers.api import Message
from slicewise.emulator.servers.fields import both_ways
from slicewise.radio.tables import bsr_index, bsr_levels

FIRST_RNTI = 0x4601
_PCI = 1


class SchedulerMetrics:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._reported: dict[int, Usage] = {}  # by RNTI

    def report(self) -> Message:
        """Of the time since the last."""
        subscribers = {
            self._rnti(each.subscriber): each.subscriber for each in self._network.connections()
        }
        former = self._reported
        now = self._reported = {rnti: each.usage for rnti, each in subscribers.items()}
        ues = [
            self._ue(subscribers[rnti], usage.since(former.get(rnti, usage)))
            for rnti, usage in now.items()
        ]
        events = [
            {"slot": "0.0", "rnti": rnti, "event_type": "ue_create" if rnti in now else "ue_rem"}
            for rnti in now.keys() ^ former.keys()
        ]
        lists = {key: each for key, each in (("ue_list", ues), ("event_list", events)) if each}
        return {"cells": [{"cell_metrics": {"pci": _PCI}, **lists}]}

    def _ue(self, subscriber: Subscriber, lately: Usage) -> Message:
        mac = subscriber.cell.mac
        state, is_uplink = mac.ues[subscriber.index], mac.direction == "uplink"
        reported_bytes = bsr_levels("nr_bsr_8bit")[
            bsr_index(state["reported_bytes"], "nr_bsr_8bit")
        ]
        return {
            "ue": subscriber.simbox_ue_id - 1,
            "pci": _PCI,
            "rnti": self._rnti(subscriber),
            "cqi": self._network.cqi(subscriber),
            "dl_ri": 1.0,
            "ul_ri": 1.0,
            "dl_bs": 0 if is_uplink else int(state["queue_bytes"]),
            "bsr": reported_bytes if is_uplink else 0,
            **both_ways("mcs", round(lately.mcs_sum / max(lately.transmissions, 1)), mac.direction),
            **both_ways("brate", lately.sent_bytes * 8000 / max(lately.time_ms, 1), mac.direction),
        }

    def _rnti(self, subscriber: Subscriber) -> int:
        """The same on each connection, so that a configuration can list it. A real one is not."""
        return FIRST_RNTI + subscriber.simbox_ue_id - 1 + self._network.faults.rnti_shift
