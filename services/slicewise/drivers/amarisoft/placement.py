"""Places each slice's PRBs in the band, clear of its own cell's control channels."""

from collections.abc import Mapping
from typing import NamedTuple

from slicewise.config.plan import DIRECTIONS
from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft.api.cells import Cell, Prach
from slicewise.drivers.amarisoft.rules import cell_of
from slicewise.radio.allocation import MAX_PRBS, Direction, Window, round_down, valid_sizes


class _Wish(NamedTuple):
    prbs: int
    promised_prbs: tuple[int, ...]  # descending: it goes below each only when no other can give
    prach: Prach | None


def place(
    site: Site, slices: Mapping[str, Slice], prbs: Mapping[str, int], cells: Mapping[int, Cell]
) -> dict[str, Window]:
    """Disjoint windows for sizes that fit the budgets.

    The largest are trimmed only where a window would otherwise go unscheduled much of the time.
    That would starve its slice, so at the last even a reservation gives way.
    """
    windows: dict[str, Window] = {}
    for direction in DIRECTIONS:
        names = [name for name in prbs if slices[name].direction == direction]
        wishes, used = {}, []
        for name in sorted(names, key=lambda name: cell_of(slices[name])):
            each, cell = slices[name], cells.get(cell_of(slices[name]))
            prach = cell.prach if cell and direction == "uplink" else None
            wishes[name] = _Wish(
                prbs[name], (max(each.floor_prbs, each.reserved_prbs), each.floor_prbs, 1), prach
            )
            used += [cell] if cell else []
        windows |= _fitted(wishes, usable_band(site, direction, used), direction)
    return windows


def usable_band(site: Site, direction: Direction, cells: list[Cell]) -> Window:
    """A band may span a whole NR carrier, whose PUCCH cannot be asked for. It is left out here."""
    band = site.band(direction)
    rooms = [band, *(cell.room(direction) for cell in cells if cell.rat == "nr")]
    first_prb, end_prb = max(each.first_prb for each in rooms), min(each.end_prb for each in rooms)
    return Window(first_prb, end_prb - first_prb) if first_prb < end_prb else band


def _fitted(wishes: Mapping[str, _Wish], band: Window, direction: Direction) -> dict[str, Window]:
    trimmed, sizes = dict(wishes), valid_sizes(band.prbs, direction)
    while True:
        dense_only = {
            name: each if each.prach and each.prach.is_dense else each._replace(prach=None)
            for name, each in trimmed.items()
        }
        for attempt in (trimmed, dense_only):
            if (windows := _packed(attempt, band)).keys() == wishes.keys():
                return windows
        smaller = {name: round_down(each.prbs - 1, sizes) for name, each in trimmed.items()}
        tiers = zip(*(each.promised_prbs for each in wishes.values()), strict=True)
        givers = (
            [n for n, kept in zip(wishes, tier, strict=True) if smaller[n] >= kept]
            for tier in tiers
        )
        if not (can_give := next(filter(None, givers), None)):  # the band has no room for data
            as_asked = {name: each._replace(prach=None) for name, each in wishes.items()}
            return _packed(as_asked, Window(band.first_prb, MAX_PRBS))
        largest = max(can_give, key=lambda name: trimmed[name].prbs)
        trimmed[largest] = trimmed[largest]._replace(prbs=smaller[largest])


def _packed(wishes: Mapping[str, _Wish], band: Window) -> dict[str, Window]:
    """From the band's low edge, as many as fit. Another cell's PRACH does a window no harm."""
    windows, waiting, next_prb = {}, dict(wishes), band.first_prb

    def lowest(name: str) -> Window:
        wish = waiting[name]
        window = Window(next_prb, wish.prbs)
        if wish.prach and window.overlaps(wish.prach.window):
            return Window(wish.prach.window.end_prb, wish.prbs)
        return window

    while waiting:
        # Below a PRACH there is little room, which the widest window that fits uses best.
        is_below = any(w.prach and next_prb < w.prach.window.first_prb for w in waiting.values())
        name = min(
            waiting, key=lambda name: (lowest(name).first_prb, -waiting[name].prbs * is_below)
        )
        window = lowest(name)
        if window.end_prb > band.end_prb:
            break
        windows[name], next_prb = window, window.end_prb
        del waiting[name]
    return windows
