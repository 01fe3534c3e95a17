"""The allocation sizes that a base station accepts, and windows of PRBs in a band."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

Direction = Literal["uplink", "downlink"]
Rat = Literal["lte", "nr"]
CellLink = tuple[int, Direction]  # a cell's id, and one direction of it
Limited = CellLink | str  # what a limit is on: that, or an S-NSSAI such as "1-00002A"

MAX_PRBS = 275  # the widest NR carrier, TS 38.211 §4.4.2


@dataclass(frozen=True, slots=True)
class Window:
    """`prbs` adjacent resource blocks from `first_prb` up."""

    first_prb: int
    prbs: int

    @property
    def end_prb(self) -> int:
        """The first PRB above the window."""
        return self.first_prb + self.prbs

    def overlaps(self, other: "Window") -> bool:
        return self.first_prb < other.end_prb and other.first_prb < self.end_prb


def describe_limited(limited: Limited) -> str:
    if isinstance(limited, str):
        return f"S-NSSAI {limited}"
    return f"the {limited[1]} of cell {limited[0]}"


def is_valid_size(prbs: int, direction: Direction = "uplink") -> bool:
    """An uplink size must be 2^a·3^b·5^c (TS 36.211 §5.3.3), which Amarisoft asks of NR too."""
    if prbs < 1:
        return False
    if direction == "downlink":
        return True
    for factor in (2, 3, 5):
        while prbs % factor == 0:
            prbs //= factor
    return prbs == 1


@cache
def valid_sizes(most: int, direction: Direction = "uplink") -> tuple[int, ...]:
    """Every valid size up to `most`, ascending."""
    return tuple(prbs for prbs in range(1, most + 1) if is_valid_size(prbs, direction))


def round_down(prbs: int, sizes: Sequence[int]) -> int:
    """The largest of the ascending `sizes` that is at most `prbs`, or 0 if none is."""
    index = bisect_right(sizes, prbs)
    return sizes[index - 1] if index else 0


def round_up(prbs: int, sizes: Sequence[int]) -> int:
    """The least of the ascending `sizes` that covers `prbs`, or failing that the largest."""
    return sizes[min(bisect_left(sizes, prbs), len(sizes) - 1)]
