"""A column of times: numbers in any unit, or times of day with or without a date."""

import logging
import re
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files import headings
from slicewise.files.spreadsheets import MISSING, Column, Sheet

log = logging.getLogger(__name__)

# A date in any form may come first, as in G-NetTrack's 2019.12.16_14.23.32.
_CLOCK = re.compile(
    r"(?P<date>.{0,30}[ T_])?(?P<hours>\d\d?)[:.](?P<minutes>\d\d)[:.](?P<seconds>\d\d([.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?([A-Z]{1,5}|[-+]\d\d(:?\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)T?([0-2]\d)([0-5]\d)([0-6]\d(?:\.\d+)?)")
_DATE = re.compile(r"\d{1,4}([-/.]\d\d?[-/.]|[-/. ][^\W\d]+[-/. ])\d+")
_ROUNDED = re.compile(r"\d([.,]\d{0,7})?E\+?\d+", re.IGNORECASE)
_UNITS_S = {"seconds": 1.0, "milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_DAY_S = 86_400
_LATEST_EPOCH_S = 1e11  # in the year 5138, so a larger number is in a smaller unit
_EARLIEST_EPOCH_S = 1e9  # in 2001
_LONGEST_USUAL_STEP_S = 60


def find_times(sheet: Sheet) -> Column | None:
    """The column that says when each row was recorded, by its name or else by its cells."""
    filled = [each for each in sheet.columns if not each.cells.is_blank]
    named = (each for each in filled if headings.is_time(each.name) and not _holds_dates(each))
    clocks = (each for each in filled if ":" in each.cells[0] and _clock_in(each.cells[0]))
    return next(
        chain(named, clocks, (each for each in filled if _runs_like_time(sheet, each))), None
    )


def _holds_dates(column: Column) -> bool:
    """With no time of day, so they would not tell the rows apart."""
    first = column.cells[0]
    is_named_so = headings.words_of(column.name) == "date" and len(first) <= len("20251231")
    return not _clock_in(first) and (is_named_so or bool(_DATE.fullmatch(first)))


def _runs_like_time(sheet: Sheet, column: Column) -> bool:
    first = column.cells[0].partition(".")[0]
    is_epoch = first.isdecimal() and first[0] in "12" and len(first) in (10, 13, 16, 19)
    if not (is_epoch or headings.may_be_time(column.name)):
        return False
    try:
        numbers = sheet.numbers(column, missing=MISSING)
    except InputError:
        return False
    steps = np.diff(numbers[np.isfinite(numbers)])
    return bool(np.all(steps >= 0) and np.count_nonzero(steps) > min(len(steps) / 100, 10))


def _clock_in(cell: str) -> re.Match[str] | None:
    compact = _COMPACT.fullmatch(cell)
    return _CLOCK.fullmatch(compact.expand(r"\1 \2:\3:\4") if compact else cell)


def holds_dates_or_times(column: Column) -> bool:
    return all(re.search(r"\d:\d\d", cell) or _DATE.search(cell) for cell in column.cells)


def read_times_s(
    sheet: Sheet, column: Column, rows: NDArray[np.intp], usual_unit_s: float | None = None
) -> NDArray[np.float64]:
    """The seconds of these rows from any origin, with NaN for one that is missing.

    Without a `usual_unit_s`, the steps tell the unit where neither name nor magnitude does.
    """
    first = column.cells[rows[0]]
    if not _clock_in(first):
        numbers = sheet.numbers(column, missing=MISSING)[rows]
        if _ROUNDED.fullmatch(first) and numbers[0] > _EARLIEST_EPOCH_S:
            problem = f"{first} has been rounded, as by a spreadsheet. Save it with all its digits."
            raise sheet.error(column, rows[0], problem)
        named_s = headings.unit_s(column.name) or usual_unit_s
        return numbers * _unit_s(sheet, column, numbers[np.isfinite(numbers)], named_s)
    cells = list(column.cells)
    clocks = (_read_clock(sheet, column, row, cells[row]) for row in rows)
    dates, clock_s = zip(*clocks, strict=True)
    # Which of a date's numbers is the day does not matter: it is enough to see it change.
    days = np.cumsum([0, *(earlier != later for earlier, later in pairwise(dates))])
    return days * _DAY_S + np.array(clock_s) if dates[0] else np.unwrap(clock_s, period=_DAY_S)


def _unit_s(
    sheet: Sheet, column: Column, numbers: NDArray[np.float64], named_s: float | None
) -> float:
    unit_s = named_s or 1.0
    while len(numbers) and np.median(numbers) * unit_s > _LATEST_EPOCH_S:
        unit_s /= 1000
    if named_s or len(distinct := np.unique(numbers)) < 2 or distinct[0] > _EARLIEST_EPOCH_S:
        return unit_s
    step = np.median(np.diff(distinct))
    guess = next(
        (unit for unit, s in _UNITS_S.items() if step * s <= _LONGEST_USUAL_STEP_S), "seconds"
    )
    if guess != "seconds":
        doubt = f"the times in {column.name!r} were taken for {guess}"
        log.warning(f"{sheet.path}: {doubt}. If they are not, name their unit, as in `time_s`.")
    return _UNITS_S[guess]


def _read_clock(sheet: Sheet, column: Column, row: int, cell: str) -> tuple[str | None, float]:
    """The date as it is written, if there is one, and the seconds since midnight."""
    clock = _clock_in(cell)
    if clock is None:
        raise sheet.error(column, row, "expected a time such as 2019-12-16 14:23:32.")
    hours = int(clock["hours"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "PM")
    seconds = float(clock["seconds"].replace(",", "."))
    return clock["date"], hours * 3600 + int(clock["minutes"]) * 60 + seconds
