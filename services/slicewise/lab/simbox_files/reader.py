"""A Simbox's ue.cfg as a scenario: a slice for each direction of each cell that has traffic."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, get_args

from slicewise.errors import InputError
from slicewise.files.documents import validate
from slicewise.lab.simbox_files.caveats import caveats_of
from slicewise.lab.simbox_files.keys import Event, Home, Ue, UeCfg
from slicewise.lab.simbox_files.language.reading import Warn, read_cfg
from slicewise.lab.simbox_files.note import Note, read_note
from slicewise.lab.simbox_files.streams import MAX_EVENTS, Stream, last_time_s, streams_of, unrolled
from slicewise.radio.allocation import Direction
from slicewise.scenario.model import FadingProfile, Scenario, Scheduled, UeGroup
from slicewise.sla import Sla

DEFAULT_SLA = Sla(delay_ms=50)
DEFAULT_SLOT_S = 5.0
MAX_LISTED_UES = 1000

# A carrier's PRBs (TS 36.101 table 5.6-1), less a tenth for the control channels.
_BUDGET_PRBS_BY_MHZ = {1.4: 5, 3: 13, 5: 22, 10: 45, 15: 67, 20: 90}
_FADINGS = get_args(FadingProfile)
_SILENT_UE = UeGroup(activity=Scheduled(intervals_s=()))


def read_ue_cfg(path: Path, warn: Warn) -> Scenario:
    """The scenario that a Simbox would play. `warn` hears of each thing that is left out."""
    document = read_cfg(path, warn)
    if not document.get("ue_list"):
        raise InputError(f"{path}: has no ue_list. Give the Simbox's ue.cfg, with its includes.")
    cfg = validate(UeCfg, document, str(path), is_json=True)
    quits_s = [e.start_time for ue in cfg.ue_list for e in ue.sim_events if e.event == "quit"]
    events = _events_by_ue(cfg, path, min(quits_s, default=math.inf))
    duration_s = min(quits_s, default=max(map(last_time_s, events)))
    slices = _Slices(cfg, read_note(path), duration_s)
    for index, ue in enumerate(cfg.ue_list):
        with _blaming(path, index):
            slices.add(ue, streams_of(events[index], duration_s))
    for caveat in sorted({*slices.caveats(), *caveats_of(cfg)}):
        warn(f"{path}: {caveat}")
    if not duration_s or not slices.terms:
        raise InputError(f"{path}: no UE has a cbr_send, cbr_recv or http event that lasts.")
    return validate(Scenario, slices.document(), str(path))


def _events_by_ue(cfg: UeCfg, path: Path, until_s: float) -> list[list[Event]]:
    if sum(ue.ue_count for ue in cfg.ue_list) > MAX_LISTED_UES:
        raise InputError(f"{path}: more than the limit of {MAX_LISTED_UES:,} UEs.")
    events: list[list[Event]] = []
    for index, ue in enumerate(cfg.ue_list):
        with _blaming(path, index):
            events.append(unrolled(ue, until_s))
        if sum(map(len, events)) > MAX_EVENTS:
            raise InputError(f"{path}: more than the limit of {MAX_EVENTS:,} sim_events.")
    return events


@contextmanager
def _blaming(path: Path, index: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: ue_list.{index}: {error}") from None


class _Slices:
    """Sorts the UEs' streams into slices: those of the file's note, and new ones as needed."""

    def __init__(self, cfg: UeCfg, note: Note | None, duration_s: float) -> None:
        self._cfg, self._note, self._duration_s = cfg, note, duration_s
        self._noted = list(note.scenario.slices.items()) if note else []
        self.terms: dict[str, dict[str, Any]] = {name: dict(spec) for name, spec in self._noted}
        self._ues: dict[str, list[UeGroup]] = {name: [] for name in self.terms}
        self._caveats: set[str] = set()
        self._bandwidths: set[float] = set()  # of the cells that have traffic

    def add(self, ue: Ue, streams: Sequence[Stream]) -> None:
        if not streams and not self._noted:
            return
        home = self._cfg.home_of(ue)
        if home.group.group_type != "lte":
            self._caveats.add("the emulator plays every cell as LTE.")
        if streams:
            self._bandwidths.add(self._megahertz(home))
        # The emulator gives each UE one kind of traffic, so a second kind needs a second UE.
        names = [self._slice_of(home, stream.direction) for stream in streams]
        if len(set(names)) < len(names):
            self._caveats.add("a UE with several kinds of traffic is played as one UE for each.")
        for name, stream in zip(names, streams, strict=True):
            self._ues[name] += [self._group(ue, home, stream)] * ue.ue_count
        if not streams and home.number < len(self._noted):
            self._ues[self._slice_of(home, None)] += [_SILENT_UE] * ue.ue_count

    def caveats(self) -> Iterator[str]:
        yield from self._caveats
        if len(self._bandwidths) > 1 and not self._note:
            narrowest = min(self._bandwidths)
            yield f"the cells differ in bandwidth, and share the band of the {narrowest:g} MHz one."

    def document(self) -> dict[str, Any]:
        if self._note:
            site = dict(self._note.scenario)
        else:
            budget_prbs = _BUDGET_PRBS_BY_MHZ[min(self._bandwidths)]
            site = {"slot_s": DEFAULT_SLOT_S, "budget_prbs": budget_prbs}
        slices = {
            name: {**terms, "ues": _counted(self._ues[name])} for name, terms in self.terms.items()
        }
        return {**site, "slots": slots_in(self._duration_s, site["slot_s"]), "slices": slices}

    def _megahertz(self, home: Home) -> float:
        """That of the widest LTE carrier that fits the cell."""
        if home.megahertz is None:
            if home.group.cells:
                self._caveats.add("a cell has no bandwidth, and is played as 20 MHz wide.")
            return max(_BUDGET_PRBS_BY_MHZ)
        fitting = (each for each in _BUDGET_PRBS_BY_MHZ if each <= home.megahertz)
        played = max(fitting, default=min(_BUDGET_PRBS_BY_MHZ))
        if played != home.megahertz:
            self._caveats.add(f"a cell of {home.megahertz:g} MHz is played as {played:g} MHz wide.")
        return played

    def _slice_of(self, home: Home, direction: Direction | None) -> str:
        if home.number < len(self._noted):
            name, spec = self._noted[home.number]
            if direction in (None, spec.direction):
                return name
        direction = direction or "downlink"  # HTTP fetches
        name = f"cell{home.number + 1}-{direction}"
        self.terms.setdefault(name, {"sla": DEFAULT_SLA, "direction": direction})
        self._ues.setdefault(name, [])
        return name

    def _group(self, ue: Ue, home: Home, stream: Stream) -> UeGroup:
        intervals = stream.intervals_s()
        activity: dict[str, Any] = {"kind": "scheduled", "intervals_s": intervals}
        if intervals == [[0, self._duration_s]]:
            activity = {"kind": "always"}
        channel = self._channel(ue, home)
        noted = self._note.channels.get(ue.ue_id, {}) if self._note and ue.ue_id else {}
        if noted.get("kind") == channel["kind"]:
            channel |= noted
        keys = {"traffic": stream.traffic(), "activity": activity, "channel": channel}
        return validate(UeGroup, keys, "")

    def _channel(self, ue: Ue, home: Home) -> dict[str, Any]:
        is_simulated = home.group.channel_sim or self._cfg.channel_sim
        if ue.position is None or not (is_simulated if ue.channel_sim is None else ue.channel_sim):
            return {"kind": "fixed"}
        if ue.channel.type not in _FADINGS:
            self._caveats.add(f"the channel type {ue.channel.type!r} is played as awgn.")
        antenna = home.cell.position
        return {
            "kind": "mobile",
            "position_m": (ue.position[0] - antenna[0], ue.position[1] - antenna[1]),
            "direction_deg": ue.direction if abs(ue.direction) <= 360 else ue.direction % 360,
            "speed_kmh": ue.speed,
            "min_distance_m": ue.min_distance,
            "max_distance_m": ue.max_distance,
            "fading": ue.channel.type if ue.channel.type in _FADINGS else "awgn",
        }


def slots_in(duration_s: float, slot_s: float) -> int:
    """The slots that cover a duration, of which the last may be cut short."""
    return max(math.ceil((duration_s - 0.001) / slot_s), 1)


def _counted(ues: Sequence[UeGroup]) -> list[UeGroup]:
    return [ue.model_copy(update={"count": len(list(alike))}) for ue, alike in groupby(ues)]
