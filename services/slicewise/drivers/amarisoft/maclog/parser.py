"""MAC PDUs from the lines of a text log, or from the entries of a `log_get` reply.

    21:14:33.932 [MAC] UL 0004 00 SBSR: lcg=3 b=36 LCID:3 len=2574

That is the time, layer, direction, UE and cell (both hexadecimal), then the PDU's elements.
Comments, continuation lines and other layers are passed over. A line that cannot be read is
counted and skipped, but a PDU keeps its bytes though its report is unreadable.
"""

import re
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial

from slicewise.config.testbed import LogWriter
from slicewise.drivers.amarisoft.api import fields
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.amarisoft.maclog.bsr import Bsr, read_bsr
from slicewise.radio.allocation import Rat

_BROADCAST_UE_ID = 0xF000
_WRITERS: dict[str, LogWriter] = {"lteenb": "enb", "lteue": "simbox"}

# Lower channels carry signalling, and higher ones control elements (TS 36.321, 38.321 §6.2.1).
_DATA_CHANNELS = {"lte": frozenset(map(str, range(3, 11))), "nr": frozenset(map(str, range(4, 33)))}
_BSR = re.compile(r"\b[A-Z]*BSR(?:bitmap=(?:0x)?\w\w?|[^A-Z]){0,200}")
# The manual gives no wording for it.
_SKIPPED = re.compile(
    r"\[COM\](?:.{0,200}skip|(?=.{0,200}\b(?:log|entr)).{0,200}(?:lost|drop|discard|overflow))",
    re.IGNORECASE,
)
_SDU = re.compile(r"LCID:\s*(\d+)\s+len=(\d{1,7})", re.ASCII)

# Each line matches one alternative. The marks before it are what joined or cut files leave.
_LINE = re.compile(
    r"""
    [\ufeff\x00]*+
    (?:
        (?:\d\d\d\d-\d\d-\d\d[ T]|)
        (?P<time> [0-2]\d:[0-5]\d:[0-6]\d\.\d{1,9}+ | \d{1,12}\.\d{1,9}+ ) [ \t]++
        (?:
            \[MAC\] [ \t]++
            (?P<route>
                [UD]L [ \t]++ [0-9a-fA-F]{4,8}+ [ \t]++
                (?: [0-9a-fA-F][0-9a-fA-F] [ \t]++ | )  # old releases have no cell column
            )
            (?:
                # Nearly every PDU has this shape, and taking it apart here saves much time.
                (?: (?P<bsr>[SL]BSR:[^A-Z\n]{0,200}+) | )
                LCID:(?P<channel>\d)\ len=(?P<length>\d{1,7}+) (?:\ PAD:\ ?len=\d++|) \ ?$
              | (?P<elements>.*+)
            )
          | \[MAC\] [ \t]++ (?: [UD]L [ \t]++ - | - | TO | FROM ) (?![^ \t\n]) .*+
          | \[(?!MAC\])\w+\] .*+
        )
      | \#\ (?P<program>lte\w+)\ version .*+
      | [#\ \t] .*+
      | (?P<damage>.*+)
    )
    \n
    """,
    re.VERBOSE | re.ASCII | re.MULTILINE,
)

LogCell = int | None  # the low byte of the eNB's cell id, or the Simbox's index; None in old logs
# The UE's id, its cell, whether it is uplink, its bytes of user data, and its report.
# A plain tuple, because the reader makes hundreds of thousands a second.
Pdu = tuple[int, LogCell, bool, int, Bsr | None]
_Route = tuple[int, LogCell, bool]  # its first three


@dataclass(slots=True)
class Batch:
    """PDUs that were read together, with the log's own time of the first and the last."""

    pdus: list[Pdu] = field(default_factory=list)
    first_s: float = 0.0
    last_s: float = 0.0
    skipped_lines: int = 0  # that could not be read, in whole or in part
    gaps: int = 0  # at which the program says that it left entries out
    stamps: list[str | float] = field(default_factory=list)  # of each PDU, for `seconds`


class LogParser:
    def __init__(self, rat: Rat = "lte", extended_bsr: bool = False) -> None:
        self.writer: LogWriter | None = None  # once a header has told
        self._data_channels = _DATA_CHANNELS[rat]
        self._read_bsr = lru_cache(maxsize=4096)(partial(read_bsr, is_extended=extended_bsr))

    def read_lines(self, lines: str) -> Batch:
        """Read whole lines, each ending in "\\n"."""
        batch, first, last = (
            Batch(gaps=len(_SKIPPED.findall(lines)) if "[COM]" in lines else 0),
            "",
            "",
        )
        for time, route, report, channel, length, elements, program, damage in _LINE.findall(lines):
            if not route:
                batch.skipped_lines += bool(damage)
                self.writer = _WRITERS.get(program, self.writer)
                continue
            if channel:
                data_bytes = int(length) if channel in self._data_channels else 0
            else:
                report, data_bytes = self._take_apart(elements)
            self._add(batch, time, _read_route(route), report, data_bytes)
            first, last = first or time, time
        if first:
            batch.first_s, batch.last_s = seconds(first), seconds(last)
        return batch

    def read_entries(self, reply: Message) -> Batch:
        """Read the reply to a `log_get`."""
        batch = Batch()
        for entry in fields.children(reply, "logs"):
            ue_id, direction = fields.integer(entry, "ue_id"), entry.get("dir")
            if entry.get("layer") != "MAC" or ue_id is None or direction not in ("UL", "DL"):
                continue
            match entry.get("data"):
                case [str(elements), *_]:
                    cell = fields.integer(entry, "cell")
                    route = ue_id, None if cell is None else cell & 0xFF, direction == "UL"
                    batch.last_s = _entry_seconds(entry)
                    self._add(batch, batch.last_s, route, *self._take_apart(elements))
                    batch.first_s = batch.first_s or batch.last_s
                case _:
                    batch.skipped_lines += 1
        return batch

    def _take_apart(self, elements: str) -> tuple[str, int]:
        """The text of a PDU's report, if it has one, and its bytes of user data."""
        found = _BSR.search(elements)
        sdus = _SDU.findall(elements)
        data_bytes = sum(int(length) for channel, length in sdus if channel in self._data_channels)
        return found[0] if found else "", data_bytes

    def _add(
        self, batch: Batch, stamp: str | float, route: _Route, report: str, data_bytes: int
    ) -> None:
        ue_id, cell, is_uplink = route
        try:
            bsr = self._read_bsr(report) if report and is_uplink else None
        except ValueError:
            batch.skipped_lines += 1
            bsr = None  # its bytes were sent all the same
        if ue_id != _BROADCAST_UE_ID:
            batch.pdus.append((ue_id, cell, is_uplink, data_bytes, bsr))
            batch.stamps.append(stamp)


@lru_cache(maxsize=4096)
def _read_route(columns: str) -> _Route:
    direction, ue_id, *cell = columns.split()
    return int(ue_id, 16), int(cell[0], 16) if cell else None, direction == "UL"


def seconds(stamp: str | float) -> float:
    """Since midnight or, in a log with `time=sec`, since the program's start."""
    if not isinstance(stamp, str):
        return stamp
    if stamp[2:3] != ":":
        return float(stamp)
    return _minute_s(stamp[:5]) + float(stamp[6:])


@cache
def _minute_s(hour_and_minute: str) -> int:
    return 3600 * int(hour_and_minute[:2]) + 60 * int(hour_and_minute[3:])


def _entry_seconds(entry: Message) -> float:
    if microseconds := fields.number(entry, "timestamp_us"):
        return microseconds / 1e6
    return (fields.number(entry, "timestamp") or 0) / 1e3
