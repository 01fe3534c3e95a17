"""A CSV of demands: a column a slice, a row a slot."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files.layout import is_figure, is_name
from slicewise.files.spreadsheets import Column, Sheet, read_sheet
from slicewise.multiplexing.provisioning import MAX_DEMAND_PRBS

_CLOCK = "time|timestamp|date|datetime|slot|timeslot|index|row"
_UNIT = "second|minute|hour|day|step|frame|subframe|tti|interval|elapsed"
_QUALIFIER = "id|idx|no|nr|num|number|start|end|stamp|utc|local|unix|epoch|of|in|s|ms|sec|min|h"
_MORE_WORDS = rf"s?( ?({_CLOCK}|{_UNIT}|{_QUALIFIER})s?){{0,3}}"
_CLOCK_NAME = re.compile(rf"(({_UNIT}|{_QUALIFIER}) )?({_CLOCK}){_MORE_WORDS}")
# "day" may be the slice beside "night", so these label the slots only if they run like a clock.
_UNIT_NAME = re.compile(rf"({_UNIT}){_MORE_WORDS}")
# A slice might bear one of these names too, so they label the slots only if they count upwards.
_COUNTER_NAME = re.compile(r"|#|t|t s|t ms|ts|i|n|no|nr|id|idx|epoch|period|sample|tick|unnamed 0")
_DATE_OR_TIME = re.compile(r"\d+:\d\d|\d+[-/.]\w+[-/.]\d+$")
_DIGIT = re.compile(r"\d")
_SUMMARY = re.compile(r"(grand |sub)?(total|sum|mean|average|max|maximum)s?:?", re.IGNORECASE)


def read_demands(path: Path, warn: Callable[[str], None]) -> dict[str, NDArray[np.int64]]:
    """Each slice's demands in PRBs. Columns of slot labels or of remarks are passed over."""
    sheet = read_sheet(path)
    if sheet.find("trajectory_version"):
        raise InputError(
            f"{path}: this is a trajectory. Give each slice's demand_prbs a column under its name."
        )
    demands: dict[str, NDArray[np.int64]] = {}
    for column in sheet.columns:
        name = _printable(column.name)
        if _labels_slots(sheet, column, is_leading=not demands) or _holds_remarks(column):
            _refuse_summary_row(sheet, column)
        elif not column.name:
            index = next(index for index, cell in enumerate(column.cells) if cell)
            raise sheet.error(column, index, "the header has no name for this column. Add one.")
        elif name in demands:
            raise InputError(f"{path}: two columns are named {column.name!r}. Rename one.")
        elif _SUMMARY.fullmatch(column.name):
            raise InputError(
                f"{path}: column {column.name!r} would count as one more slice. "
                "Remove it, or rename it if it is one."
            )
        else:
            demands[name] = _whole_prbs(sheet, column)
    if not demands:
        raise InputError(f"{path}: found no demands. Give each slice a column under its name.")
    for doubt in [*sheet.doubts, *_counter_doubts(demands)]:
        warn(f"{path}: {doubt}")
    return demands


def _printable(name: str) -> str:
    """A heading may be wrapped over lines, or hold escape codes that a terminal would obey."""
    return "".join(each if each.isprintable() else "?" for each in " ".join(name.split()))


def _labels_slots(sheet: Sheet, column: Column, is_leading: bool) -> bool:
    words = " ".join(re.sub(r"\(.*\)|\[.*\]|[\W_]+", " ", column.name.casefold()).split())
    if _CLOCK_NAME.fullmatch(words) or all(map(_DATE_OR_TIME.search, column.cells)):
        return True
    is_unit = _UNIT_NAME.fullmatch(words) is not None
    if not is_unit and not _COUNTER_NAME.fullmatch(words or column.name):
        return False
    if not all(map(is_figure, column.cells)):
        return is_unit and is_leading
    steps = np.diff(sheet.numbers(column))
    if not is_unit:
        return bool(np.all(steps > 0))
    # A clock wraps now and then, and a coarse one at the left may not move at all.
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(rises >= 2 * falls and (rises or is_leading))


def _counter_doubts(demands: dict[str, NDArray[np.int64]]) -> list[str]:
    """Slots may be numbered under a name that we do not know, such as one in another language."""
    name, prbs = next(iter(demands.items()))
    if len(demands) > 1 and len(prbs) > 2 and np.all(np.diff(prbs) == 1):
        return [f"column {name!r} was taken for a slice. If it numbers the slots, name it 'slot'."]
    return []


def _holds_remarks(column: Column) -> bool:
    return not any(_DIGIT.search(cell) for cell in column.cells) and any(map(is_name, column.cells))


def _refuse_summary_row(sheet: Sheet, labels: Column) -> None:
    if _SUMMARY.fullmatch(labels.cells[-1]):
        raise sheet.error(labels, -1, "this row is a summary and not a slot. Remove it.")


def _whole_prbs(sheet: Sheet, column: Column) -> NDArray[np.int64]:
    values = sheet.numbers(column)
    faults = {
        "is negative. A demand is 0 PRBs or more": values < 0,
        f"is past the limit of {MAX_DEMAND_PRBS:,} PRBs": values > MAX_DEMAND_PRBS,
        "is not a whole number of PRBs. Round it up": values != values.round(),
    }
    for fault, rows in faults.items():
        if rows.any():
            index = int(rows.argmax())
            raise sheet.error(column, index, f"{column.cells[index][:40]} {fault}.")
    return values.astype(np.int64)
