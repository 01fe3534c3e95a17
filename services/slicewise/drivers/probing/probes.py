"""One UE's delay, from the output of iputils' `ping -D -O`.

    [1797828721.790] no answer yet for icmp_seq=1
    [1797828721.801] 208 bytes from 192.168.3.2: icmp_seq=1 ttl=64 time=31.4 ms

Probes are timed by the stamps of the host that pings, so a slow SSH link adds nothing to them.
"""

import math
import re
from collections import deque
from dataclasses import dataclass, field

from slicewise.sla import Sla

_STAMP = r"\[(\d{1,12}\.\d{1,9})\] "
_SEQUENCE = r"icmp_[sr]eq=(\d{1,9})"
_ANSWER = re.compile(rf"{_STAMP}\d+ bytes from \S+ {_SEQUENCE} .*?time=(-?\d{{1,9}}(?:\.\d+)?) ms")
_NO_ANSWER = re.compile(rf"{_STAMP}(?:no answer yet for|From \S+) {_SEQUENCE}")
_COMMENTARY = ("PING ", "--- ", "rtt ")
_RESOLUTION_MS = 0.1  # of the times that ping prints
_MOST_PROBES = 1 << 16  # as many as there are sequence numbers


@dataclass(frozen=True, slots=True)
class Probes:
    """The probes sent to one UE in a slot."""

    round_trips_ms: list[float]
    waits_ms: list[float]  # of those that are lost or still out, so far
    silent_ms: float = 0.0  # since the last answer
    answering_ms: float = field(default=math.inf, compare=False)  # since the first was sent

    def from_first_answer(self) -> "Probes":
        """Without the probes that were sent before the UE was there."""
        return Probes(self.round_trips_ms, [w for w in self.waits_ms if w <= self.answering_ms])

    def until_last_answer(self) -> "Probes":
        """With the waits as they stood then."""
        return Probes(self.round_trips_ms, [wait - self.silent_ms for wait in self.waits_ms])

    def delay_ms(self, sla: Sla, return_delay_ms: float, slot_s: float) -> float | None:
        """The SLA's statistic of the one-way delays, or None if no probe tells.

        An unanswered probe counts with its wait, which is the least that its delay can be. While
        that is within the bound it may yet come in time, so it is left out. After half a slot it is
        late whatever the bound, or one as long as a slot could never be seen to be missed.
        """
        answered = [trip - return_delay_ms for trip in self.round_trips_ms]
        waiting = [wait - return_delay_ms for wait in self.waits_ms]
        delays = [each for each in answered if each >= 0]
        patience_ms = min(sla.delay_ms, 1000 * slot_s / 2)
        just_late_ms = sla.delay_ms + _RESOLUTION_MS
        delays += [max(each, just_late_ms) for each in waiting if each > patience_ms]
        return sla.summarize(delays) if delays else None

    def negative_delays(self, return_delay_ms: float) -> int:
        """How many probes `delay_ms` leaves out because they came back impossibly soon."""
        return sum(trip < return_delay_ms for trip in self.round_trips_ms)


class PingReader:
    """Reads one run of ping."""

    def __init__(self, interval_s: float) -> None:
        self._interval_s = interval_s
        self._answered: deque[tuple[float, float]] = deque(maxlen=_MOST_PROBES)  # sent, trip
        self._unanswered: dict[int, float] = {}  # when each was sent
        # The stamps of the last line, of the last answer, and of the slot's start and end.
        self._last_stamp = self._answered_at = self._since = self._until = -math.inf

    def read(self, line: str) -> bool:
        """Take in a line. False if it cannot be read."""
        if found := _ANSWER.match(line):
            stamp, trip_ms = self._note_stamp(found[1]), float(found[3])
            if "DUP!" not in line:
                self._note_answer(int(found[2]) % _MOST_PROBES, stamp, trip_ms)
        elif found := _NO_ANSWER.match(line):
            # ping says so as it sends the next probe.
            sent = self._note_stamp(found[1]) - self._interval_s
            self._unanswered.setdefault(int(found[2]) % _MOST_PROBES, sent)
        return bool(found) or not line.strip() or line.startswith(_COMMENTARY)

    def stop_waits(self) -> None:
        """Call this before the UEs are listed, so no wait is held against one that then leaves."""
        self._until = self._last_stamp

    def take(self) -> Probes:
        """The probes sent since the last call."""
        sent_at = (sent for sent, _ in self._answered if sent >= self._since)
        probes = Probes(
            round_trips_ms=[trip_ms for sent, trip_ms in self._answered if sent >= self._since],
            waits_ms=[
                1000 * (self._until - sent)
                for sent in self._unanswered.values()
                if self._since <= sent < self._until
            ],
            silent_ms=1000 * max(0.0, self._until - self._answered_at),
            answering_ms=1000 * (self._until - min(sent_at, default=self._until)),
        )
        self._forget(before=self._last_stamp)
        return probes

    def _note_answer(self, sequence: int, stamp: float, trip_ms: float) -> None:
        sent = stamp - trip_ms / 1000
        self._unanswered.pop(sequence, None)
        if self._answered_at == -math.inf:
            # Those that the first answer overtook were sent while the UE was still attaching.
            self._unanswered = {key: at for key, at in self._unanswered.items() if at > sent}
        self._answered_at = stamp
        self._answered.append((sent, trip_ms))

    def _note_stamp(self, text: str) -> float:
        stamp = float(text)
        if stamp < self._last_stamp - 1:  # the host's clock was set back
            self._forget(before=-math.inf)
        self._last_stamp = stamp
        return stamp

    def _forget(self, before: float) -> None:
        self._answered.clear()
        self._unanswered.clear()
        self._since = before
