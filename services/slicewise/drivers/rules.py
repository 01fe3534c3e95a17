"""What each base station asks of a site and its slices. It is checked as they are read."""

from collections.abc import Mapping
from typing import Protocol

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft import rules as amarisoft
from slicewise.drivers.ocudu import rules as ocudu
from slicewise.radio.allocation import Direction


class Rules(Protocol):
    """A check raises InputError, which begins with the key at fault and names the mend."""

    SHARING: tuple[tuple[Direction, ...], ...]
    """The directions whose slices share one budget, for each budget."""

    def complete(self, site: Site) -> Site:
        """The site, checked, and with the driver's defaults."""

    def sizes(self, site: Site, direction: Direction) -> tuple[int, ...]:
        """Every size that can be set within the budget, ascending."""

    def why_invalid(self, site: Site, direction: Direction, prbs: int) -> str | None:
        """Why no budget would allow this size."""

    def fitted(self, site: Site, slices: Mapping[str, Slice]) -> Mapping[str, Slice]:
        """The slices as they are run, where a definition may ask for what cannot be set."""

    def check_slice(self, site: Site, each: Slice) -> None:
        """By itself."""

    def check_slices(self, slices: Mapping[str, Slice]) -> None:
        """Against one another."""


_RULES: dict[str, Rules] = {"amarisoft": amarisoft, "ocudu": ocudu}


def rules_of(site: Site) -> Rules:
    return _RULES[site.driver]
