"""Reads a file of demands in either layout."""

from collections.abc import Callable
from pathlib import Path

from slicewise.files.spreadsheets import read_sheet
from slicewise.lab.demands.columns import Prbs
from slicewise.lab.demands.layout import find_long_layout
from slicewise.lab.demands.long import read_long
from slicewise.lab.demands.wide import read_wide


def read_demands(path: Path, warn: Callable[[str], None]) -> dict[str, Prbs]:
    """Each slice's demands in PRBs, slot by slot."""
    sheet = read_sheet(path)
    doubts = list(sheet.doubts)
    if sheet.find("trajectory_version"):  # whose columns could all pass for slices
        demands = read_long(sheet, sheet.column("slice"), [sheet.column("slot")], doubts.append)
    elif layout := find_long_layout(sheet, doubts.append):
        demands = read_long(sheet, *layout, doubts.append)
    else:
        demands = read_wide(sheet, doubts.append)
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return demands
