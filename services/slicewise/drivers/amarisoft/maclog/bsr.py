"""Buffer status reports: their text in the log, and the queue that they add up to."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from slicewise.radio.tables import BsrTable, bsr_levels

_ONE_GROUP = re.compile(r"\s*lcg=([0-7])\s+(b|bs)=(\d{1,3})(?!\S)")
_LTE_LONG = re.compile(r"\s*b=(\d{1,2})\s+(\d{1,2})\s+(\d{1,2})\s+(\d{1,2})(?!\S)")
_NR_LONG = re.compile(r"\s*bitmap=(?:0x)?([0-9A-Fa-f]{1,2})((?:\s+bs\([0-7]\)=\d{1,3})*)\s*$")
_NR_GROUP = re.compile(r"\((\d)\)=(\d+)")

Buffers = Mapping[int, int]  # bytes, by logical channel group


class Bsr(NamedTuple):
    buffers: Buffers
    is_complete: bool  # whether the groups that it leaves out are empty (TS 36.321 §5.4.5)

    def applied_to(self, before: Buffers) -> Buffers:
        return self.buffers if self.is_complete else {**before, **self.buffers}


def read_bsr(report: str, lte_table: BsrTable) -> Bsr:
    """Read a report such as "SBSR: lcg=3 b=36". Raises ValueError if it is damaged."""
    kind, _, text = report.partition("BSR:")
    is_complete = "T" not in kind  # short, long or truncated
    if found := _ONE_GROUP.match(text):
        table = lte_table if found[2] == "b" else "nr_bsr_5bit"
        indices = {int(found[1]): int(found[3])}
    elif found := _LTE_LONG.match(text):
        table, indices = lte_table, dict(enumerate(map(int, found.groups())))
    elif found := _NR_LONG.match(text):
        table = "nr_bsr_8bit"
        indices = {int(group): int(index) for group, index in _NR_GROUP.findall(found[2])}
        is_complete = is_complete and len(indices) >= int(found[1], 16).bit_count()
    else:
        raise ValueError("not a buffer status report")
    levels = bsr_levels(table)
    if any(index >= len(levels) for index in indices.values()):
        raise ValueError("a buffer size index is off its table")
    return Bsr({group: levels[index] for group, index in indices.items()}, is_complete)
