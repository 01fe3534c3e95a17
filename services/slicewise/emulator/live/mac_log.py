"""The MAC log of the eNB or the Simbox: a buffer for `log_get`, and the text of its file."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice
from typing import Literal, NamedTuple

from slicewise.config.testbed import LogWriter
from slicewise.emulator.faults import Faults
from slicewise.emulator.live.cell import Connection
from slicewise.radio.allocation import Direction
from slicewise.radio.tables import bsr_index

BUFFER_ENTRIES = 8192
SIGNALLING = "LCID:1 len=37 "
ANCHOR_REPORT = "SBSR: lcg=0 b=0 LCID:1 len=4 "
_GAP = "11:00:00.000 [COM] 12 log entries skipped\n"
_DAMAGE = (
    "11:0 [MAC] UL 0001 01 SBSR: lcg=3 b=63 \n"
    "        0000:  00 80 1e 3d                                       ...=\n"
    "\n"
    "11:00:00.000 [MAC] UL    - 01 SBSR: lcg=3 b=\n"
)

Form = Literal["lte", "extended", "nr"]  # of a PDU's text


class Entry(NamedTuple):
    utc_ms: int
    connection: Connection
    direction: Direction
    text: str
    anchor_id: int | None = None  # its cell, if that is not its UE's own


def describe_pdu(
    direction: Direction, form: Form, data_bytes: int, padding_bytes: int, left_bytes: int
) -> str:
    channel, space = (4, "") if form == "nr" else (3, " ")
    data = f"LCID:{channel} len={data_bytes} "
    if padding_bytes:
        data += f"PAD:{space}len={padding_bytes} "
    return data if direction == "downlink" else f"{_report(form, padding_bytes, left_bytes)} {data}"


def _report(form: Form, padding_bytes: int, left_bytes: int) -> str:
    """Room to spare is spent on a long report (TS 36.321 §5.4.5)."""
    if form == "nr":
        index = bsr_index(left_bytes, "nr_bsr_5bit")
        return "LBSR:bitmap=00" if padding_bytes else f"SBSR:lcg=7 bs={index}"
    mark = "ext=1 " if form == "extended" else ""
    index = bsr_index(left_bytes, "lte_bsr_extended" if mark else "lte_bsr")
    return f"LBSR: {mark}b=0 0 0 0" if padding_bytes else f"SBSR: {mark}lcg=3 b={index}"


def abbreviate(direction: Direction) -> str:
    return "UL" if direction == "uplink" else "DL"


class MacLog:
    def __init__(self, writer: LogWriter) -> None:
        self.writer = writer
        self.level = "debug"
        self.followers: list[Callable[[str], None]] = []  # each is handed the text of the file
        self.end = 0  # the index that the next entry gets
        self._entries: deque[Entry] = deque(maxlen=BUFFER_ENTRIES)
        self._half_line = ""

    @property
    def start(self) -> int:
        """The index of the oldest entry that is kept."""
        return self.end - len(self._entries)

    def entries_from(self, index: int) -> list[Entry]:
        return list(islice(reversed(self._entries), self.end - max(index, self.start)))[::-1]

    def clear(self) -> None:
        self._entries.clear()

    def ids(self, entry: Entry) -> tuple[int, int]:
        """The UE and the cell, as this writer numbers them."""
        subscriber = entry.connection.subscriber
        cell_id = entry.anchor_id or subscriber.cell.id
        if self.writer == "enb":
            return entry.connection.enb_ue_id, cell_id
        return subscriber.simbox_ue_id, cell_id - 1

    def add(self, entries: Sequence[Entry], faults: Faults) -> None:
        if self.level != "debug":
            entries = []
        self._entries.extend(entries)
        self.end += len(entries)
        if self.followers and entries:
            lines = "".join(map(self._line, entries[:: 2 if faults.skipping_log else 1]))
            self._publish(lines + _DAMAGE * faults.damaged_log + _GAP * faults.skipping_log)
        elif self.followers:
            self._publish("")

    def _line(self, entry: Entry) -> str:
        seconds, milliseconds = divmod(entry.utc_ms, 1000)
        ue, cell = self.ids(entry)
        return (
            f"{_time_of_day(seconds)}.{milliseconds:03} [MAC] {abbreviate(entry.direction)} "
            f"{ue:04x} {cell:02x} {entry.text}\n"
        )

    def _publish(self, lines: str) -> None:
        # The real programs buffer their writes, so a reader meets half a line at the end.
        text, self._half_line = self._half_line + lines[:-4], lines[-4:]
        if text:
            for write in self.followers:
                write(text)


@lru_cache(maxsize=4)
def _time_of_day(utc_s: int) -> str:
    return time.strftime("%H:%M:%S", time.localtime(utc_s))
