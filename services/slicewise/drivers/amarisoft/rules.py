"""What an Amarisoft eNB asks of slices. It limits a cell, to one window of adjacent PRBs."""

from collections.abc import Mapping

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.errors import InputError
from slicewise.radio.allocation import CellLink, Direction, Window


def check_slices(slices: Mapping[str, Slice]) -> None:
    """Raise InputError unless each slice has a direction of a cell to itself."""
    owners: dict[CellLink, str] = {}
    for name, each in slices.items():
        owner = owners.setdefault(each.link, name)
        if owner != name:
            raise InputError(
                f"slices.{name}.cell_id: the {each.direction} of cell {each.cell_id} belongs "
                f"to slice {owner!r}. Give each slice its own cell."
            )


def place(site: Site, slices: Mapping[str, Slice], prbs: Mapping[str, int]) -> dict[str, Window]:
    """Disjoint windows for sizes that fit the budgets, packed from each band's low edge."""
    next_prb: dict[Direction, int] = {}
    windows = {}
    for name in sorted(prbs, key=lambda name: slices[name].cell_id):
        direction = slices[name].direction
        windows[name] = Window(next_prb.get(direction, site.band(direction).first_prb), prbs[name])
        next_prb[direction] = windows[name].end_prb
    return windows
