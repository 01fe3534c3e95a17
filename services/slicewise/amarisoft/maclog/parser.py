"""MAC PDUs from the lines of a text log, or from the entries of a `log_get` reply.

    21:14:33.932 [MAC] UL 0004 00 SBSR: lcg=3 b=36 LCID:3 len=2574

That is the time, layer, direction, UE and cell (both hexadecimal), then the PDU's elements.
Comments, continuation lines and other layers are passed over. A line that cannot be read is
counted and skipped.
"""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from slicewise.amarisoft.api import fields
from slicewise.amarisoft.api.protocol import Message
from slicewise.amarisoft.maclog.bsr import Bsr, read_bsr
from slicewise.config.testbed import LogWriter
from slicewise.radio.allocation import Rat
from slicewise.radio.tables import BsrTable

_BROADCAST_UE_ID = 0xF000
_WRITERS: dict[str, LogWriter] = {"lteenb": "enb", "lteue": "simbox"}

# Each line matches one alternative. The marks before it are what joined or cut files leave.
_LINE = re.compile(
    r"""
    [\ufeff\x00]*+
    (?:
        (?:\d{4}-\d\d-\d\d[ T])?
        (?P<time> [0-2]\d:[0-5]\d:[0-6]\d\.\d{1,9} | \d{1,12}\.\d{1,9} ) [ \t]++
        (?:
            \[MAC\] [ \t]++ (?P<direction>UL|DL) [ \t]++ (?P<ue>[0-9a-fA-F]{4,8}) [ \t]++
            (?: (?P<cell>[0-9a-fA-F]{2}) (?![^ \t\n]) )?  # absent before 2017
            (?P<elements>.*)
          | \[MAC\] [ \t]++ (?: (?:UL|DL) [ \t]++ - | - | TO | FROM ) (?![^ \t\n]) .*
          | \[(?!MAC\])\w+\] .*
        )
      | \#\ (?P<program>lte\w+)\ version .*
      | [#\ \t] .*
      | (?P<unreadable>.*)
    )
    \n
    """,
    re.VERBOSE | re.ASCII,
)
_BSR = re.compile(r"([SL]T?|T)BSR:((?: ?bitmap=\w\w?)?[^A-Z]{0,200})")
# Lower channels carry signalling, and higher ones control elements (TS 36.321, 38.321 §6.2.1).
_USER_DATA = {
    "lte": re.compile(r"LCID:\s*(?:[3-9]|10)\s+len=(\d{1,7})", re.ASCII),
    "nr": re.compile(r"LCID:\s*(?:[4-9]|[12]\d|3[0-2])\s+len=(\d{1,7})", re.ASCII),
}


class Pdu(NamedTuple):
    ue_id: int
    cell: int | None  # the low byte of the eNB's cell id, or the Simbox's index
    is_uplink: bool
    data_bytes: int
    bsr: Bsr | None


@dataclass(slots=True)
class Batch:
    """PDUs that were read together, with the log's own time of the first and the last."""

    pdus: list[Pdu] = field(default_factory=list)
    first_s: float = 0.0
    last_s: float = 0.0
    skipped_lines: int = 0


class LogParser:
    def __init__(self, rat: Rat = "lte", extended_bsr: bool = False) -> None:
        self.writer: LogWriter | None = None  # once a header has told
        self._user_data = _USER_DATA[rat].findall
        self._lte_table: BsrTable = "lte_bsr_extended" if extended_bsr else "lte_bsr"

    def read_lines(self, lines: str) -> Batch:
        """Read whole lines, each ending in "\\n"."""
        batch, first, last = Batch(), "", ""
        for time, direction, ue, cell, elements, program, unreadable in _LINE.findall(lines):
            if ue:
                cell_number = int(cell, 16) if cell else None
                if self._add(batch, int(ue, 16), cell_number, direction == "UL", elements):
                    first, last = first or time, time
            elif unreadable:
                batch.skipped_lines += 1
            elif program:
                self.writer = _WRITERS.get(program)
        if batch.pdus:
            batch.first_s, batch.last_s = _seconds(first), _seconds(last)
        return batch

    def read_entries(self, reply: Message) -> Batch:
        """Read the reply to a `log_get`."""
        batch = Batch()
        for entry in fields.children(reply, "logs"):
            ue_id, direction = fields.integer(entry, "ue_id"), entry.get("dir")
            if entry.get("layer") != "MAC" or ue_id is None or direction not in ("UL", "DL"):
                continue
            cell = fields.integer(entry, "cell")
            match entry.get("data"):
                case [str(elements), *_]:
                    if self._add(batch, ue_id, cell and cell & 0xFF, direction == "UL", elements):
                        batch.last_s = _entry_seconds(entry)
                        batch.first_s = batch.first_s or batch.last_s
                case _:
                    batch.skipped_lines += 1
        return batch

    def _add(
        self, batch: Batch, ue_id: int, cell: int | None, is_uplink: bool, elements: str
    ) -> bool:
        """Add a PDU, and say so, unless it is damaged or belongs to no UE."""
        if ue_id == _BROADCAST_UE_ID:
            return False
        bsr = None
        if is_uplink and "BSR" in elements:
            found = _BSR.search(elements)
            try:
                bsr = read_bsr(*(found.groups() if found else ("", "")), self._lte_table)
            except ValueError:
                batch.skipped_lines += 1
                return False
        data_bytes = sum(map(int, self._user_data(elements)))
        batch.pdus.append(Pdu(ue_id, cell, is_uplink, data_bytes, bsr))
        return True


def _seconds(time: str) -> float:
    """Seconds since midnight or, in a log with `time=sec`, since the program's start."""
    seconds = 0.0
    for part in time.split(":"):
        seconds = 60 * seconds + float(part)
    return seconds


def _entry_seconds(entry: Message) -> float:
    if microseconds := fields.number(entry, "timestamp_us"):
        return microseconds / 1e6
    return (fields.number(entry, "timestamp") or 0) / 1e3
