"""Reads a file of demands in either layout."""

from collections.abc import Callable
from pathlib import Path

from slicewise.files.spreadsheets import read_sheet
from slicewise.lab.demands.columns import Prbs
from slicewise.lab.demands.long import find_slice_column, read_long
from slicewise.lab.demands.wide import read_wide


def read_demands(path: Path, warn: Callable[[str], None]) -> dict[str, Prbs]:
    """Each slice's demands in PRBs, slot by slot."""
    sheet = read_sheet(path)
    doubts = list(sheet.doubts)
    is_trajectory = sheet.find("trajectory_version")
    if of_slice := sheet.column("slice") if is_trajectory else find_slice_column(sheet):
        demands = read_long(sheet, of_slice, doubts.append)
    else:
        demands = read_wide(sheet, doubts.append)
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return demands
