"""The part of `config_set` that fixes the PRBs of a cell's grants."""

from collections.abc import Mapping

from pydantic import StrictBool, StrictInt

from slicewise.emulator.live.cell import LiveCell
from slicewise.errors import InputError
from slicewise.files.documents import Strict
from slicewise.radio.allocation import Direction, Window, is_valid_size


class CellSettings(Strict):
    pusch_fixed_rb_alloc: StrictBool = False
    pusch_fixed_rb_start: StrictInt = 0
    pusch_fixed_l_crb: StrictInt = 0
    pdsch_fixed_rb_alloc: StrictBool = False
    pdsch_fixed_rb_start: StrictInt = 0
    pdsch_fixed_l_crb: StrictInt = 0

    def windows(self) -> dict[Direction, Window | None]:
        uplink = Window(self.pusch_fixed_rb_start, self.pusch_fixed_l_crb)
        downlink = Window(self.pdsch_fixed_rb_start, self.pdsch_fixed_l_crb)
        return {
            "uplink": uplink if self.pusch_fixed_rb_alloc else None,
            "downlink": downlink if self.pdsch_fixed_rb_alloc else None,
        }


def changed_settings(
    current: Mapping[str, CellSettings],
    changes: Mapping[str, CellSettings],
    cells: Mapping[int, LiveCell],
) -> dict[str, CellSettings]:
    """Every cell's settings after the keys given in `changes`. One bad cell refuses them all."""
    settings = dict(current)
    for cell_id, change in changes.items():
        if cell_id not in current:
            raise InputError(f"cells.{cell_id}: no such cell. There are {', '.join(current)}.")
        settings[cell_id] = current[cell_id].model_copy(
            update=change.model_dump(exclude_unset=True)
        )
        for direction, window in settings[cell_id].windows().items():
            if window:
                _check(window, direction, cells[int(cell_id)].carrier.prbs, f"cells.{cell_id}")
    return settings


def _check(window: Window, direction: Direction, carrier_prbs: int, key: str) -> None:
    if window.first_prb < 0 or window.prbs < 1 or window.end_prb > carrier_prbs:
        raise InputError(
            f"{key}: {window.prbs} PRBs from {window.first_prb} "
            f"do not fit the {direction}'s {carrier_prbs}."
        )
    if not is_valid_size(window.prbs, direction):
        raise InputError(f"{key}: an uplink size must be 2^a·3^b·5^c, and {window.prbs} is not.")
