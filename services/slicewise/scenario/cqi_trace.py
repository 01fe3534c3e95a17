"""A recorded channel: a CSV with a CQI column, and perhaps a time column."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files.spreadsheets import MISSING, Sheet, read_sheet
from slicewise.files.text import revision
from slicewise.files.times import find_times, read_times_s

MAX_CQI = 15
_SHORTEST_GAP_S = 0.0005  # CQI is reported once a subframe at most
_LONGEST_GAP_S = 60.0  # a longer one is a pause in the recording


@dataclass(frozen=True)
class CqiTrace:
    times_s: NDArray[np.float64]  # ascending from 0
    cqi: NDArray[np.int64]  # each holds until the next time
    duration_s: float
    dropped_rows: int  # with a CQI that is missing or out of range

    def at(self, times_s: NDArray[np.float64]) -> NDArray[np.int64]:
        """The CQI at each time, as the trace plays in a loop."""
        return self.cqi[self.times_s.searchsorted(times_s % self.duration_s, "right") - 1]


def read_cqi_trace(path: Path) -> CqiTrace:
    """The trace in a file. Rows that share a time are spread evenly up to the next time."""
    return _read(path, revision(path))


@lru_cache(maxsize=8)  # Every UE of every run asks for its trace.
def _read(path: Path, _revision: tuple[int, int]) -> CqiTrace:
    sheet = read_sheet(path)
    cqi = sheet.numbers(sheet.column("CQI"), missing=MISSING)
    is_valid = (cqi >= 0) & (cqi <= MAX_CQI)
    if not is_valid.any():
        raise InputError(f"{path}: no row has a CQI from 0 to {MAX_CQI}.")
    rows = is_valid.nonzero()[0]
    stamps_s = _stamps_s(sheet, rows)
    first_rows = np.diff(stamps_s, prepend=-np.inf).nonzero()[0]
    gaps_s = np.diff(stamps_s[first_rows]).clip(max=_LONGEST_GAP_S)
    usual_gap_s = np.median(gaps_s) if len(gaps_s) else 1
    if usual_gap_s < _SHORTEST_GAP_S:
        raise InputError(f"{path}: the times look like days. Give them in seconds, or as 14:23:32.")
    edges_s = np.cumsum([0, *gaps_s, usual_gap_s])
    return CqiTrace(
        times_s=np.interp(np.arange(len(rows)), [*first_rows, len(rows)], edges_s),
        cqi=np.rint(cqi[rows]).astype(np.int64),
        duration_s=float(edges_s[-1]),
        dropped_rows=len(sheet) - len(rows),
    )


def _stamps_s(sheet: Sheet, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """When each of the rows was recorded. Without a time column they are a second apart."""
    column = find_times(sheet)
    if column is None:
        return rows.astype(np.float64)
    stamps_s = read_times_s(sheet, column, rows)
    in_order = np.isfinite(stamps_s) & (stamps_s >= np.maximum.accumulate(stamps_s))
    if not in_order.all():
        problem = "the time is missing, or earlier than the one above. Sort the rows by time."
        raise sheet.error(column, rows[in_order.argmin()], problem)
    return stamps_s
