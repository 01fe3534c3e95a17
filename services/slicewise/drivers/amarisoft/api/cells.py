"""The eNB's cells: what `config_get` and `stats` say of them, and how `config_set` limits them."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from slicewise.drivers.amarisoft.api import fields
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.errors import TestbedError
from slicewise.radio.allocation import CellLink, Direction, Rat, Window, is_valid_size

PREFIXES: Mapping[Direction, str] = {"uplink": "ul", "downlink": "dl"}
_CHANNELS: Mapping[Direction, str] = {"uplink": "pusch", "downlink": "pdsch"}
_CELL_MAPS: Mapping[Rat, str] = {"lte": "cells", "nr": "nr_cells"}
_PRACH_PRBS = 6
# Occasions in a frame, by the index within its preamble format (TS 36.211 table 5.7.1-2).
_PRACH_OCCASIONS = (0.5, 0.5, 0.5, 1, 1, 1, 2, 2, 2, 3, 3, 3, 5, 5, 10, 0.5)
_PREAMBLE_SUBFRAMES = (1, 2, 2, 3)
_FIRST_TDD_INDEX_IN_UPPTS = 48  # which carries no PUSCH (table 5.7.1-3)
_DENSE_SHARE = 0.25


@dataclass(frozen=True, slots=True)
class Prach:
    """A window that overlaps it is not scheduled in its subframes."""

    window: Window
    is_dense: bool  # it takes a quarter of the uplink's subframes or more


@dataclass(frozen=True, slots=True)
class Cell:
    rat: Rat
    pci: int | None
    carrier_prbs: Mapping[Direction, int]
    pucch_edge_prbs: int  # at each edge of the uplink
    prach: Prach | None = None

    def room(self, direction: Direction) -> Window:
        """The carrier less its control channels, over which the eNB would silently not schedule."""
        edge = self.pucch_edge_prbs if direction == "uplink" else 0
        return Window(edge, self.carrier_prbs[direction] - 2 * edge)


def read_cells(config: Message, nr_pucch_edge_prbs: int = 0) -> dict[int, Cell]:
    """The LTE and NR cells of a `config_get` reply, by id."""
    cells = {}
    for rat, key in _CELL_MAPS.items():
        for cell_id, cell in fields.children_by_id(config, key).items():
            cells[cell_id] = Cell(
                rat=rat,
                pci=fields.integer(cell, "n_id_cell", "n_id_nrcell"),
                carrier_prbs={
                    direction: fields.integer(cell, f"n_rb_{prefix}") or 0
                    for direction, prefix in PREFIXES.items()
                },
                pucch_edge_prbs=_pucch_edge_prbs(cell) if rat == "lte" else nr_pucch_edge_prbs,
                prach=_prach(cell) if rat == "lte" else None,
            )
    return cells


def _pucch_edge_prbs(cell: Message) -> int:
    # One count a subframe, of both edges together.
    reserved = cell.get("pucch_reserved_rbs")
    counts = reserved if isinstance(reserved, list) else [reserved]
    return (max([0, *(count for count in counts if type(count) is int)]) + 1) // 2


def _prach(cell: Message) -> Prach | None:
    first_prb, index = (
        fields.integer(cell, f"prach_{key}") for key in ("freq_offset", "config_index")
    )
    is_tdd, index = cell.get("mode") == "TDD", (index or 0) % 64
    if first_prb is None or (is_tdd and index >= _FIRST_TDD_INDEX_IN_UPPTS):
        return None
    share = _PRACH_OCCASIONS[index % 16] * _PREAMBLE_SUBFRAMES[index // 16] / 10
    # A TDD frame may have as few as one uplink subframe.
    return Prach(Window(first_prb, _PRACH_PRBS), is_tdd or share >= _DENSE_SHARE)


def read_used_prbs(
    stats: Message, cells: Mapping[int, Cell], idle_uplink_use: float, discarded: Counter[str]
) -> dict[CellLink, float]:
    """The mean PRBs used for data since the last `stats` on the same connection."""
    used = {}
    for cell_id, cell in fields.children_by_id(stats, "cells").items():
        for direction, prefix in PREFIXES.items():
            share = fields.number(cell, f"{prefix}_use_avg")
            if share is None or cell_id not in cells:
                continue
            if 0 <= share <= 1:
                share = max(share - idle_uplink_use, 0) if direction == "uplink" else share
                used[cell_id, direction] = share * cells[cell_id].carrier_prbs[direction]
            else:
                discarded["impossible_values"] += 1
    return used


def check_window(cells: Mapping[int, Cell], link: CellLink, window: Window) -> None:
    """Raise TestbedError unless the window can be scheduled. The eNB may accept one that cannot."""
    check_room(cells, link, window)
    cell_id, direction = link
    if not is_valid_size(window.prbs, direction):
        raise TestbedError(
            f"Cell {cell_id} cannot schedule {window.prbs} {direction} PRBs: a size is at least 1, "
            "and on an uplink 2^a·3^b·5^c."
        )


def check_room(cells: Mapping[int, Cell], link: CellLink, window: Window) -> None:
    """Raise TestbedError unless the cell exists and has these PRBs free for data."""
    cell_id, direction = link
    if cell_id not in cells:
        known = ", ".join(map(str, sorted(cells))) or "none"
        raise TestbedError(f"The eNB has no cell {cell_id}. Set cell_id to one of: {known}.")
    room = cells[cell_id].room(direction)
    is_margin = cells[cell_id].rat == "nr" and room.first_prb
    why = " The rest is left to the PUCCH, by `testbed.nr_pucch_edge_prbs`." if is_margin else ""
    if window.first_prb < room.first_prb or window.end_prb > room.end_prb:
        raise TestbedError(
            f"PRBs {window.first_prb} to {window.end_prb - 1} do not fit the {direction} of cell "
            f"{cell_id}, which has {room.first_prb} to {room.end_prb - 1} for data. Set the site's "
            f"`{direction}: {{first_prb: {room.first_prb}, budget_prbs: {room.prbs}}}`.{why}"
        )


def window_settings(windows: Mapping[CellLink, Window | None]) -> dict[str, Message]:
    """The `cells` of a `config_set` that sets these windows. None lifts a limit."""
    settings: dict[str, Message] = {}
    for (cell_id, direction), window in windows.items():
        cell, channel = settings.setdefault(str(cell_id), {}), _CHANNELS[direction]
        cell[f"{channel}_fixed_rb_alloc"] = window is not None
        if window is not None:
            cell[f"{channel}_fixed_rb_start"] = window.first_prb
            cell[f"{channel}_fixed_l_crb"] = window.prbs
    return settings
