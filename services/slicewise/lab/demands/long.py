"""Demands with a row for each slice and slot, in any order."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files import headings
from slicewise.files.spreadsheets import Column, Sheet
from slicewise.lab.demands import columns
from slicewise.lab.demands.columns import Prbs
from slicewise.multiplexing.provisioning import MAX_SLICES

_DEMAND, _PRBS = r"\b(demand|need|wanted)", r"\b(p?rbs?)\b"
_DEMAND_NAMES = (rf"(?=.*{_DEMAND}).*{_PRBS}.*", "demands?", rf".*{_PRBS}.*", "value")  # best first
_JITTER = 0.75  # if more of the rows have a time of their own, the slices share no clock

Codes = NDArray[np.int32]


def read_long(
    sheet: Sheet, of_slice: Column, labels: Sequence[Column], warn: Callable[[str], None]
) -> dict[str, Prbs]:
    """`labels` are the columns that may tell a row's slot, the surest first."""
    for column in (*labels, of_slice):
        columns.refuse_summary_row(sheet, column)
    names = _names(sheet, of_slice)
    slices = codes_of(of_slice.cells)
    figures = figure_columns(sheet, [of_slice, *labels])
    of_demand = figures[0] if len(figures) == 1 else named_demand(figures)
    if of_demand is None:
        raise InputError(
            f"{sheet.path}: {of_slice.name!r} names each row's slice, and one other column must "
            "hold its demand. Name that one `demand`."
        )
    if len(figures) > 1 and "demand" not in of_demand.name.casefold():
        warn(f"the demands were read from {of_demand.name!r}. To read another, name it `demand`.")
    prbs = columns.whole_prbs(sheet, of_demand)
    slots = slots_of(sheet, labels, slices)
    if slots is None:
        if len(set(np.bincount(slices))) > 1:
            raise InputError(
                f"{sheet.path}: the slices have different numbers of rows. Add a `slot` column."
            )
        if len(names) > 1:
            warn("no column ties the slices' rows together, so each slice's n-th row is slot n.")
        return {name: prbs[slices == code] for code, name in enumerate(names)}
    demands = {}
    for code, name in enumerate(names):
        rows = np.flatnonzero(slices == code)
        counts = np.bincount(slots[rows], minlength=slots.max() + 1)
        for slot in np.flatnonzero(counts != 1)[:1]:
            at = rows[slots[rows] == slot][1] if counts[slot] else np.argmax(slots == slot)
            lack = (
                "a second row. Keep one" if counts[slot] else "no row. Add one, if only of 0 PRBs"
            )
            raise sheet.error(labels[0], int(at), f"for this slot, slice {name!r} has {lack}.")
        demands[name] = prbs[rows[np.argsort(slots[rows])]]
    return demands


def figure_columns(sheet: Sheet, taken: Sequence[Column]) -> list[Column]:
    return [each for each in sheet.columns if each not in taken and not columns.holds_remarks(each)]


def named_demand(figures: Sequence[Column]) -> Column | None:
    for pattern in _DEMAND_NAMES:
        found = [each for each in figures if re.fullmatch(pattern, headings.spaced(each.name))]
        if len(found) == 1:
            return found[0]
    return None


def distinct_of(column: Column) -> list[str]:
    """It stops soon after there are too many for slices."""
    seen: dict[str, None] = {}
    for _, cells in column.cells.batches():
        seen |= dict.fromkeys(cells)
        if len(seen) > MAX_SLICES:
            break
    return list(seen)


def _names(sheet: Sheet, of_slice: Column) -> list[str]:
    cells = distinct_of(of_slice)
    names = [columns.printable(cell.removeprefix("'")) for cell in cells]
    if len(names) > MAX_SLICES:
        raise InputError(f"{sheet.path}: more than the limit of {MAX_SLICES} slices.")
    for cell, name in zip(cells, names, strict=True):
        if not name or columns.SUMMARY.fullmatch(name) or names.count(name) > 1:
            index = next(index for index, each in enumerate(of_slice.cells) if each == cell)
            raise sheet.error(of_slice, index, f"{name!r} names no slice. Fix or remove the row.")
    return names


def codes_of(cells: Iterable[str]) -> Codes:
    """Equal cells get the same number, from 0 in the order in which they come."""
    codes: dict[str, int] = defaultdict(count().__next__)
    return np.fromiter(map(codes.__getitem__, cells), np.int32)


def slots_of(sheet: Sheet, labels: Sequence[Column], slices: Codes) -> Codes | None:
    """Each row's slot, by the columns that the slices share. A date may need the time beside it."""
    slots = None
    for column in labels:
        ranks = _ranks(sheet, column)
        if ranks.max() + 1 > _JITTER * len(ranks):
            continue
        if slots is not None:
            ranks = _dense(slots.astype(np.int64) * (ranks.max() + 1) + ranks)
        slots = ranks
        if not count_twins(slots, slices):
            break
    return slots


def _ranks(sheet: Sheet, column: Column) -> Codes:
    if all(cell.isdecimal() or _is_number(cell) for cell in column.cells):
        return _dense(sheet.numbers(column))
    return codes_of(column.cells)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", cell))


def _dense(values: NDArray[np.number]) -> Codes:
    return np.unique(values).searchsorted(values).astype(np.int32)


def count_twins(slots: Codes, slices: Codes) -> int:
    """The rows that repeat another's slice and slot."""
    pairs = slots.astype(np.int64) * MAX_SLICES + slices
    pairs.sort()
    return int(np.count_nonzero(pairs[1:] == pairs[:-1]))
