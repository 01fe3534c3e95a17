"""What a Simbox UE's `sim_events` add up to: for each kind of traffic, when and how fast."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from slicewise.errors import InputError
from slicewise.lab.simbox_files.keys import Event, Ue
from slicewise.radio.allocation import Direction

CBR_EVENTS: dict[Direction, str] = {"uplink": "cbr_send", "downlink": "cbr_recv"}
KNOWN_EVENTS = {*CBR_EVENTS.values(), "http", "power_on", "power_off", "quit"}
MAX_EVENTS = 50_000  # with loops unrolled

_OBJECT_SIZE = re.compile(r"[?&]size=([0-9]{1,12})")
_Shape = tuple[Direction | None, tuple[tuple[str, Any], ...]]


@dataclass(frozen=True, slots=True)
class Span:
    start_s: float
    end_s: float
    rate_bps: float


@dataclass(frozen=True)
class Stream:
    direction: Direction | None  # None for HTTP, which has no direction of its own
    shape: dict[str, Any]  # the scenario's traffic keys, less the rates
    spans: Sequence[Span]  # in order, and at least one

    def traffic(self) -> dict[str, Any]:
        if self.direction is None:
            return self.shape
        changes = [
            {"at_s": span.start_s, "rate_bps": span.rate_bps}
            for before, span in pairwise(self.spans)
            if span.rate_bps != before.rate_bps
        ]
        return {**self.shape, "rate_bps": self.spans[0].rate_bps, "rate_changes": changes}

    def intervals_s(self) -> list[list[float]]:
        intervals: list[list[float]] = []
        for span in self.spans:
            if intervals and intervals[-1][1] == span.start_s:
                intervals[-1][1] = span.end_s
            else:
                intervals.append([span.start_s, span.end_s])
        return intervals


def unrolled(ue: Ue, until_s: float) -> list[Event]:
    """The UE's events, with each turn of a loop that starts by `until_s` written out."""
    events: list[Event] = []
    length_s = last_time_s(ue.sim_events)
    for event in ue.sim_events:
        repeats = ue.sim_events_loop_count if event.loop_count is None else event.loop_count
        delays_s = (event.loop_delay, ue.sim_events_loop_delay, length_s)
        period_s = next(delay_s for delay_s in delays_s if delay_s is not None)
        turns = [event]
        for turn in range(1, repeats + 1):
            if event.start_time + turn * period_s > until_s:
                break
            if len(events) + len(turns) > MAX_EVENTS:
                raise InputError(
                    f"more than the limit of {MAX_EVENTS:,} sim_events, loops included."
                )
            turns.append(_delayed(event, turn * period_s))
        # A turn with no end of its own lasts until the next, or their rates would pile up.
        events += [
            each.model_copy(update={"end_time": each.end_time or following.start_time})
            for each, following in pairwise(turns)
        ] + turns[-1:]
    return events


def last_time_s(events: Iterable[Event]) -> float:
    return max((max(event.start_time, event.end_time or 0) for event in events), default=0.0)


def streams_of(events: Sequence[Event], until_s: float) -> list[Stream]:
    """The traffic that flows while the UE has power. Overlapping events of a kind add up."""
    steps: dict[_Shape, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for event in events:
        if shape := _shape(event):
            rate_bps = 1 if event.event == "http" else _given(event, "bit_rate")
            end_s = until_s if event.end_time is None else event.end_time
            if event.end_time is not None and end_s < event.start_time:
                raise InputError(f"{_named(event)} ends before it starts.")
            held_s = 0 if event.event == CBR_EVENTS["uplink"] else event.start_delay
            steps[shape][min(event.start_time + held_s, end_s, until_s)] += rate_bps
            steps[shape][min(end_s, until_s)] -= rate_bps
    power = _power_changes(events)
    if len(steps) * len(power) > 10 * MAX_EVENTS:
        raise InputError("too many kinds of traffic for one UE. Spread them over several.")
    streams = [
        Stream(direction, dict(shape), _spans(changes, power))
        for (direction, shape), changes in steps.items()
    ]
    return [stream for stream in streams if stream.spans]


def _spans(rate_steps: dict[float, float], power: dict[float, bool]) -> list[Span]:
    spans = []
    rate_bps, has_power = 0.0, False
    for start_s, end_s in pairwise(sorted({*rate_steps, *power})):
        rate_bps = round(rate_bps + rate_steps.get(start_s, 0), 3)
        has_power = power.get(start_s, has_power)
        if has_power and rate_bps >= 1:
            spans.append(Span(start_s, end_s, rate_bps))
    return spans


def _power_changes(events: Sequence[Event]) -> dict[float, bool]:
    """Whether the UE has power, from each time on. One that is never switched on starts on."""
    changes = {event.start_time: False for event in events if event.event == "power_off"}
    switched_on = {event.start_time: True for event in events if event.event == "power_on"}
    return changes | switched_on if switched_on else {0.0: True} | changes


def _shape(event: Event) -> _Shape | None:
    if event.event == "http":
        # The pause between requests is drawn evenly up to max_delay.
        keys: dict[str, Any] = {"kind": "http", "mean_interval_s": max(event.max_delay / 2, 0.1)}
        if size := _OBJECT_SIZE.search(event.url):
            keys["mean_object_bytes"] = int(size[1])
        return None, tuple(keys.items())
    direction = next((way for way, name in CBR_EVENTS.items() if name == event.event), None)
    if direction is None:
        return None
    if event.type not in ("udp", "rtp", "voip"):
        raise InputError(f"{_named(event)} has the type {event.type!r}. Use udp, rtp or voip.")
    keys = {"kind": event.type, "payload_bytes": _given(event, "payload_len")}
    if event.type == "voip":
        keys["mean_talk_s"] = event.mean_talking_duration
        keys["talk_share"] = round(event.vaf / 100, 9)
    return direction, tuple(keys.items())


def _given(event: Event, key: str) -> float:
    value: float | None = getattr(event, key)
    if value is None:
        raise InputError(f"{_named(event)} has no {key}. Add this key.")
    return value


def _named(event: Event) -> str:
    return f"the {event.event} at {event.start_time:g} s"


def _delayed(event: Event, delay_s: float) -> Event:
    # Rounded, so that turns of 0.1 s meet exactly.
    times = {"start_time": event.start_time, "end_time": event.end_time}
    return event.model_copy(
        update={key: round(at_s + delay_s, 6) for key, at_s in times.items() if at_s is not None}
    )
