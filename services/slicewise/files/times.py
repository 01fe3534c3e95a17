"""A column of times: numbers in any unit, or times of day with or without a date."""

import logging
import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from slicewise.files import headings
from slicewise.files.spreadsheets import MISSING, Column, Sheet

log = logging.getLogger(__name__)

# A date in any form may come first, as in G-NetTrack's 2019.12.16_14.23.32.
_CLOCK = re.compile(
    r"(?P<date>.{0,30}[ T_])?(?P<hours>\d\d?)[:.](?P<minutes>\d\d)[:.](?P<seconds>\d\d([.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"\d{1,4}[-/.](\d\d?|[^\W\d]+)[-/.]\d+")
_ROUNDED = re.compile(r"\d([.,]\d{0,7})?E\+?\d+", re.IGNORECASE)
_DAY_S = 86_400
_LATEST_EPOCH_S = 1e11  # in the year 5138, so a larger number is in a smaller unit
_LONGEST_USUAL_STEP_S = 60


def find_times(sheet: Sheet) -> Column | None:
    """The column that says when each row was recorded, by its name or else by its cells."""
    firsts = [(each, each.cells[0]) for each in sheet.columns if not each.cells.is_blank]
    found = [
        *(
            each
            for each, cell in firsts
            if headings.is_time(each.name) and not _DATE.fullmatch(cell)
        ),
        *(each for each, _ in firsts if headings.may_be_time(each.name)),
        *(each for each, cell in firsts if ":" in cell and _CLOCK.fullmatch(cell)),
    ]
    return found[0] if found else None


def holds_dates_or_times(column: Column) -> bool:
    return all(re.search(r"\d:\d\d", cell) or _DATE.search(cell) for cell in column.cells)


def read_times_s(sheet: Sheet, column: Column, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """The seconds of these rows from any origin, with NaN for one that is missing."""
    first = column.cells[rows[0]]
    if not _CLOCK.fullmatch(first):
        numbers = sheet.numbers(column, missing=MISSING)[rows]
        if _ROUNDED.fullmatch(first) and numbers[0] > _LATEST_EPOCH_S / 100:
            problem = f"{first} has been rounded, as by a spreadsheet. Save it with all its digits."
            raise sheet.error(column, rows[0], problem)
        return numbers * _unit_s(sheet, column, numbers[np.isfinite(numbers)])
    cells = list(column.cells)
    clocks = (_read_clock(sheet, column, row, cells[row]) for row in rows)
    dates, clock_s = zip(*clocks, strict=True)
    # Which of a date's numbers is the day does not matter: it is enough to see it change.
    days = np.cumsum([0, *(earlier != later for earlier, later in pairwise(dates))])
    return days * _DAY_S + np.array(clock_s) if dates[0] else np.unwrap(clock_s, period=_DAY_S)


def _unit_s(sheet: Sheet, column: Column, numbers: NDArray[np.float64]) -> float:
    named_s = headings.unit_s(column.name)
    unit_s = named_s or 1.0
    while len(numbers) and np.median(numbers) * unit_s > _LATEST_EPOCH_S:
        unit_s /= 1000
    if named_s or len(distinct := np.unique(numbers)) < 2 or distinct[0] > _LATEST_EPOCH_S / 100:
        return unit_s
    if np.median(np.diff(distinct)) <= _LONGEST_USUAL_STEP_S:
        return unit_s
    log.warning(
        "%s: the times in %r were taken for milliseconds. If they are not, name it `time_s`.",
        sheet.path,
        column.name,
    )
    return 1e-3


def _read_clock(sheet: Sheet, column: Column, row: int, cell: str) -> tuple[str | None, float]:
    """The date as it is written, if there is one, and the seconds since midnight."""
    clock = _CLOCK.fullmatch(cell)
    if clock is None:
        raise sheet.error(column, row, "expected a time such as 2019-12-16 14:23:32.")
    hours = int(clock["hours"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "PM")
    seconds = float(clock["seconds"].replace(",", "."))
    return clock["date"], hours * 3600 + int(clock["minutes"]) * 60 + seconds
