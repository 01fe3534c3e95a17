"""What an Amarisoft eNB asks of slices. It limits a cell, to one window of adjacent PRBs."""

from collections.abc import Mapping

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft.nr_sizes import with_valid_sizes
from slicewise.errors import InputError
from slicewise.radio.allocation import CellLink, Direction, is_valid_size, valid_sizes

SHARING: tuple[tuple[Direction, ...], ...] = (("uplink",), ("downlink",))


def complete(site: Site) -> Site:
    if site.testbed.gnb:
        raise InputError(
            "testbed.gnb: this is for another driver. Add `driver: ocudu` to the site."
        )
    for direction in ("uplink", "downlink"):
        if "first_prb" not in getattr(site, direction).model_fields_set:
            raise InputError(f"{direction}.first_prb: missing. Add this key.")
    return site


def sizes(site: Site, direction: Direction) -> tuple[int, ...]:
    return valid_sizes(site.band(direction).prbs, direction)


def why_invalid(site: Site, direction: Direction, prbs: int) -> str | None:
    if is_valid_size(prbs, direction):
        return None
    return f"an uplink size must be 2^a·3^b·5^c, and {prbs} is not"


def fitted(site: Site, slices: Mapping[str, Slice]) -> Mapping[str, Slice]:
    uplinks = {name: each for name, each in slices.items() if each.direction == "uplink"}
    if site.rat != "nr":
        return slices
    return {**slices, **with_valid_sizes(uplinks, site.uplink.budget_prbs)}


def check_slice(site: Site, each: Slice) -> None:
    if each.cell_id is None:
        raise InputError("cell_id: missing. Add this key.")
    for key in ("addresses", "rntis"):
        if getattr(each, key):
            raise InputError(f"{key}: Amarisoft tells a cell's UEs by itself. Remove this key.")


def cell_of(each: Slice) -> int:
    return each.cell_link[0]


def check_slices(slices: Mapping[str, Slice]) -> None:
    """Raise InputError unless each slice has a direction of a cell to itself."""
    owners: dict[CellLink, str] = {}
    for name, each in slices.items():
        owner = owners.setdefault(each.cell_link, name)
        if owner != name:
            raise InputError(
                f"slices.{name}.cell_id: the {each.direction} of cell {each.cell_id} belongs "
                f"to slice {owner!r}. Give each slice its own cell."
            )
