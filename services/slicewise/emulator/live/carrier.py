"""The carrier of an emulated cell, and where its control channels lie."""

from dataclasses import dataclass
from typing import Literal

from slicewise.radio.allocation import Direction, Rat, Window
from slicewise.scenario.model import BAND_PRBS

Access = Literal["lte", "nr", "nsa"]  # with the last, NR cells have an LTE anchor


@dataclass(frozen=True)
class Carrier:
    rat: Rat
    prbs: int
    pucch_prbs: int  # at each edge of the uplink
    prach: Window | None = None

    def room(self, direction: Direction) -> Window:
        edge = self.pucch_prbs if direction == "uplink" else 0
        return Window(edge, self.prbs - 2 * edge)


# Both are 20 MHz wide, at 15 kHz.
LTE = Carrier("lte", BAND_PRBS, pucch_prbs=5, prach=Window(5, 6))
NR = Carrier("nr", 106, pucch_prbs=4)
