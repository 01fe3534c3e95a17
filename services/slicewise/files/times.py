"""A column of times: seconds, or times of day with or without a date."""

import re
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from slicewise.files.spreadsheets import MISSING, Column, Sheet

# A date in any form may come first, as in G-NetTrack's 2019.12.16_14.23.32.
_CLOCK = re.compile(
    r"(?P<date>.{0,30}[ T_])?(?P<hours>\d\d?)[:.](?P<minutes>\d\d)[:.](?P<seconds>\d\d([.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DAY_S = 86_400


def read_times_s(sheet: Sheet, column: Column, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """The seconds of these rows from any origin, with NaN for one that is missing."""
    if not _CLOCK.fullmatch(column.cells[rows[0]]):
        return sheet.numbers(column, missing=MISSING)[rows]
    dates, clock_s = zip(*(_read_clock(sheet, column, row) for row in rows), strict=True)
    # Which of a date's numbers is the day does not matter: it is enough to see it change.
    days = np.cumsum([0, *(earlier != later for earlier, later in pairwise(dates))])
    return days * _DAY_S + np.array(clock_s) if dates[0] else np.unwrap(clock_s, period=_DAY_S)


def _read_clock(sheet: Sheet, column: Column, row: int) -> tuple[str | None, float]:
    """The date as it is written, if there is one, and the seconds since midnight."""
    clock = _CLOCK.fullmatch(column.cells[row])
    if clock is None:
        raise sheet.error(column, row, "expected a time such as 2019-12-16 14:23:32.")
    hours = int(clock["hours"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"].upper() == "PM")
    seconds = float(clock["seconds"].replace(",", "."))
    return clock["date"], hours * 3600 + int(clock["minutes"]) * 60 + seconds
