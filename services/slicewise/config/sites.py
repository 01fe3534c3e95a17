"""A site: one base station, and the PRBs that its slices share."""

from typing import Annotated, Literal

from pydantic import Field

from slicewise.config.slices import Prbs
from slicewise.config.testbed import Testbed
from slicewise.config.timing import Timing
from slicewise.files.documents import Strict
from slicewise.radio.allocation import MAX_PRBS, Direction, Rat, Window


class Band(Strict):
    """The part of one direction's carrier that the slices share."""

    first_prb: Annotated[int, Field(ge=0, lt=MAX_PRBS)] = 0
    """Where the slices' band begins."""
    budget_prbs: Prbs
    """The PRBs that they share."""


class Site(Timing):
    driver: Literal["amarisoft", "ocudu"] = "amarisoft"
    """That driver is also for srsRAN Project."""
    mode: Literal["control", "shadow"] = "control"
    """A site in shadow mode measures, learns and publishes demands, and applies nothing."""
    rat: Rat = "lte"
    # A 20 MHz LTE carrier, less five PRBs of PUCCH at each edge of the uplink.
    uplink: Band = Band(first_prb=5, budget_prbs=90)
    downlink: Band = Band(first_prb=0, budget_prbs=100)
    """As `uplink`."""
    plmn: Annotated[str, Field(pattern=r"^[0-9]{5,6}$")] = "00101"
    """MCC and MNC, by which an A1 policy finds its slice."""
    testbed: Testbed = Testbed()
    scenario: str | None = None
    """What `slicewise emulator` plays at the testbed's addresses: a file or a built-in name."""

    @property
    def deadline_s(self) -> float:
        """How long after a report the NSM waits for its demand."""
        return min(self.slot_s / 2, 1.0)

    @property
    def resizing_tick_s(self) -> float | None:
        """None unless slices are resized. In shadow mode no queue answers to a size."""
        return self.tick_s if self.mode == "control" else None

    def band(self, direction: Direction) -> Window:
        band = self.uplink if direction == "uplink" else self.downlink
        return Window(band.first_prb, band.budget_prbs)
