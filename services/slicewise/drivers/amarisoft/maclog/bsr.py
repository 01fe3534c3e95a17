"""Buffer status reports: their text in the log, and the queue that they add up to."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from slicewise.radio.allocation import Rat
from slicewise.radio.tables import BsrTable, bsr_levels

# A key, and the values up to the next key. Their order is not documented.
_TOKEN = re.compile(r"([a-z]+(?:\([0-7]\))?)=([^\s=]*+(?:\s++[0-9]++(?!\S))*)")
_NR_GROUP = re.compile(r"bs\(([0-7])\)")
_LTE_GROUPS, _NR_GROUPS = 4, 8

Buffers = Mapping[int, int]  # bytes, by logical channel group
_Tokens = dict[str, list[str]]


class Bsr(NamedTuple):
    buffers: Buffers
    is_complete: bool  # whether the groups that it leaves out are empty (TS 36.321 §5.4.5)
    rat: Rat = "lte"
    least_bytes: int = 0  # of user data, and so without group 0. `buffers` has the ranges' tops
    is_capped: bool = False  # a group has reached the top of the table

    def applied_to(self, before: Buffers) -> Buffers:
        return self.buffers if self.is_complete else {**before, **self.buffers}


def read_bsr(report: str, is_extended: bool = False) -> Bsr:
    """Read a report such as "SBSR: lcg=3 b=36". Raises ValueError if it is damaged.

    `is_extended` is for an LTE report that has no `ext` token.
    """
    kind, _, text = report.partition("BSR:")
    tokens: _Tokens = {}
    for key, values in _TOKEN.findall(text):
        tokens.setdefault(key, []).extend(values.split())
    is_complete = "T" not in kind  # short, long or truncated
    table: BsrTable
    if "b" in tokens:
        is_extended = tokens["ext"] != ["0"] if "ext" in tokens else is_extended
        table = "lte_bsr_extended" if is_extended else "lte_bsr"
        groups = tokens.get("lcg", range(_LTE_GROUPS))
        indices = dict(zip(map(int, groups), map(int, tokens["b"]), strict=True))
    elif "lcg" in tokens:
        table = "nr_bsr_5bit"
        indices = dict(zip(map(int, tokens["lcg"]), map(int, tokens.get("bs", ())), strict=True))
    else:
        table, (indices, has_all) = "nr_bsr_8bit", _long_nr(tokens)
        is_complete &= has_all
    levels = bsr_levels(table)
    is_on_table = all(0 <= n < len(levels) and 0 <= g < _NR_GROUPS for g, n in indices.items())
    if not is_on_table or not (indices or "bitmap" in tokens):
        raise ValueError("a group or a buffer size index is off its table")
    buffers = {group: levels[index] for group, index in indices.items()}
    least_bytes = sum(levels[index - 1] for group, index in indices.items() if group and index)
    return Bsr(
        buffers,
        is_complete,
        "lte" if "b" in tokens else "nr",
        least_bytes,
        len(levels) - 1 in indices.values(),
    )


def _long_nr(tokens: _Tokens) -> tuple[dict[int, int], bool]:
    """The indices by group, and whether each group of the bitmap has one."""
    (bitmap,) = (int(each, 16) for each in tokens.get("bitmap", ()))
    groups = [group for group in range(_NR_GROUPS) if bitmap >> group & 1]
    indices = dict(zip(groups, map(int, tokens.get("bs", ())), strict=False))
    for key, values in tokens.items():
        if named := _NR_GROUP.fullmatch(key):
            (indices[int(named[1])],) = map(int, values)
    return indices, len(indices) >= len(groups)
