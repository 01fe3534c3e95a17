"""The slices of recorded traffic that the benchmarks play.

`CAPTURES` names a folder with the phone captures of genesys-neu/TRACTOR (Groen et al., ICC 2024),
as gzipped Wireshark exports. `reflex` was tuned on the `TUNING` set, and on seeds below 100.
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

from slicewise import Sla
from slicewise.scenario.model import RecordedTraffic, Scenario

PHONE, NETWORK = "172.30.1.1", "172.30.1.250"


class Captures(NamedTuple):
    call: str
    streaming: str
    background: str


TUNING = Captures("urllc_04_10", "embb_04_10", "mmtc_04_10")
HELD_OUT = Captures("urllc_04_16", "embb_3", "mmtc_2")


class Mix(NamedTuple):
    """A slice, and how many of its phones run each app."""

    sla: Sla
    calls: int = 0
    streams: int = 0
    idle: int = 0
    slot_s: float = 3.5

    def traffic(self, captures: Captures) -> list[tuple[int, RecordedTraffic]]:
        """All are played as uplinks, which have a queue figure: so a download is the network's."""
        groups = zip(
            (self.calls, self.streams, self.idle), captures, (PHONE, NETWORK, NETWORK), strict=True
        )
        return [
            (count, RecordedTraffic(file=_folder() / f"{name}.csv.gz", device=sender))
            for count, name, sender in groups
            if count
        ]

    def slice(self, captures: Captures) -> dict[str, object]:
        channel = {"kind": "mobile", "speed_kmh": 3, "max_distance_m": 300}
        groups = self.traffic(captures)
        ues = [{"count": count, "traffic": each, "channel": channel} for count, each in groups]
        return {"sla": self.sla, "ues": ues}

    @property
    def slots(self) -> int:
        return 1000 if self.slot_s == 1 else 500


MIXES = {
    "calls, 3.5 s slots": Mix(Sla(50), calls=12),
    "calls, 1 s slots": Mix(Sla(100), calls=12, slot_s=1),
    "streaming": Mix(Sla(300), streams=6),
    "background": Mix(Sla(200), idle=24),
    "a mix": Mix(Sla(200, "p90"), calls=5, streams=3, idle=8),
}
FIVE_SLICES = {
    "calls": Mix(Sla(50), calls=8),
    "meetings": Mix(Sla(150, "p90"), calls=8),
    "streaming": Mix(Sla(300), streams=3),
    "background": Mix(Sla(300), idle=12),
    "mix": Mix(Sla(200), calls=4, streams=2, idle=4),
}


def one_slice(mix: Mix, captures: Captures = HELD_OUT, **keys: object) -> Scenario:
    slices = {"phones": mix.slice(captures)}
    return Scenario(
        **{"slot_s": mix.slot_s, "slots": mix.slots, "tick_s": 0.1, **keys}, slices=slices
    )


def five_slices(captures: Captures = HELD_OUT, **keys: object) -> Scenario:
    slices = {name: mix.slice(captures) for name, mix in FIVE_SLICES.items()}
    return Scenario(**{"slot_s": 2, "slots": 500, "tick_s": 0.1, **keys}, slices=slices)


def _folder() -> Path:
    if "CAPTURES" not in os.environ:
        sys.exit("Set CAPTURES to the folder of the TRACTOR captures: see docs/benchmarks.md.")
    return Path(os.environ["CAPTURES"]).absolute()
