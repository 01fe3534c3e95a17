"""Demands with a row for each slice and slot, in any order."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files import headings
from slicewise.files.layout import is_name
from slicewise.files.spreadsheets import Column, Sheet
from slicewise.lab.demands import columns
from slicewise.lab.demands.columns import Prbs
from slicewise.multiplexing.provisioning import MAX_SLICES

_SLICE_NAME = re.compile(r"(network )?slice( ?(name|id|no|type))?|s? ?nssai")
_LIKELY_SLICE_NAME = re.compile(r"name|tenant|service|variable|series|key|cell( id)?|sst")
_DEMAND_NAMES = (r".*\b(demand|request|need|wanted).*", r".*\b(p?rbs?|value)\b.*")  # best first
_JITTER = 0.75  # if more of the rows have a time of their own, the slices share no clock

Codes = NDArray[np.int32]


def find_slice_column(sheet: Sheet) -> Column | None:
    """The column that says whose each row is, if the sheet has one."""
    labels = _slot_labels(sheet)
    others = [
        each for each in sheet.columns if each not in labels and not columns.names_remarks(each)
    ]
    if len(others) < 2:
        return None
    named = [each for each in others if _is_named(each, _SLICE_NAME)]
    if named and (not labels or any(map(is_name, named[0].cells))):
        return named[0]
    likely = [each for each in others if _is_named(each, _LIKELY_SLICE_NAME)]
    worded = [each for each in others if all(map(is_name, each.cells))]
    return next((each for each in (*named, *likely, *worded) if _parts_rows(sheet, each)), None)


def read_long(sheet: Sheet, of_slice: Column, warn: Callable[[str], None]) -> dict[str, Prbs]:
    labels = _slot_labels(sheet)
    for column in (*labels, of_slice):
        columns.refuse_summary_row(sheet, column)
    names = _names(sheet, of_slice)
    slices = _codes(of_slice.cells)
    prbs = columns.whole_prbs(sheet, _demand_column(sheet, [of_slice, *labels]))
    slots = _slots(sheet, labels, slices)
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


def _is_named(column: Column, pattern: re.Pattern[str] | str) -> bool:
    return bool(re.fullmatch(pattern, headings.words_of(column.name)))


def _slot_labels(sheet: Sheet) -> list[Column]:
    """The surest first."""
    tests: list[Callable[[Column], bool]] = [
        lambda column: headings.is_slot(column.name),
        columns.surely_labels_slots,
        lambda column: headings.may_be_period(column.name) or headings.may_count(column.name),
    ]
    filled = [each for each in sheet.columns if not each.cells.is_blank]
    return list({each.number: each for test in tests for each in filled if test(each)}.values())


def _parts_rows(sheet: Sheet, candidate: Column) -> bool:
    """Whether some column runs through the same slots for each of its values."""
    if not 1 < len(_distinct(candidate)) <= MAX_SLICES:
        return False
    slices = _codes(candidate.cells)
    others = [each for each in sheet.columns if each is not candidate]
    if labels := _slot_labels(sheet):
        slots = _slots(sheet, labels, slices)
        return slots is not None and not _has_twins(slots, slices)
    has_equal_parts = len(set(np.bincount(slices))) == 1 and len(slices) > slices.max() + 1
    return has_equal_parts and any(_is_named(each, "|".join(_DEMAND_NAMES)) for each in others)


def _distinct(column: Column) -> list[str]:
    """It stops soon after there are too many for slices."""
    seen: dict[str, None] = {}
    for _, cells in column.cells.batches():
        seen |= dict.fromkeys(cells)
        if len(seen) > MAX_SLICES:
            break
    return list(seen)


def _names(sheet: Sheet, of_slice: Column) -> list[str]:
    cells = _distinct(of_slice)
    names = [columns.printable(cell.removeprefix("'")) for cell in cells]
    if len(names) > MAX_SLICES:
        raise InputError(f"{sheet.path}: more than the limit of {MAX_SLICES} slices.")
    for cell, name in zip(cells, names, strict=True):
        if not name or columns.SUMMARY.fullmatch(name) or names.count(name) > 1:
            index = next(index for index, each in enumerate(of_slice.cells) if each == cell)
            raise sheet.error(of_slice, index, f"{name!r} names no slice. Mend or remove the row.")
    return names


def _demand_column(sheet: Sheet, taken: Sequence[Column]) -> Column:
    rest = [each for each in sheet.columns if each not in taken and not columns.holds_remarks(each)]
    for found in (*([e for e in rest if _is_named(e, name)] for name in _DEMAND_NAMES), rest):
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"{sheet.path}: {taken[0].name!r} names each row's slice, and one other column must hold "
        "its demand. Name that one `demand`."
    )


def _codes(cells: Iterable[str]) -> Codes:
    """Equal cells get the same number, from 0 in the order in which they come."""
    codes: dict[str, int] = defaultdict(count().__next__)
    return np.fromiter(map(codes.__getitem__, cells), np.int32)


def _slots(sheet: Sheet, labels: Sequence[Column], slices: Codes) -> Codes | None:
    """Each row's slot, by the columns that the slices share. A date may need the time beside it."""
    slots = None
    for column in labels:
        ranks = _ranks(sheet, column)
        if ranks.max() + 1 > _JITTER * len(ranks):
            continue
        if slots is not None:
            ranks = _dense(slots.astype(np.int64) * (ranks.max() + 1) + ranks)
        slots = ranks
        if not _has_twins(slots, slices):
            break
    return slots


def _ranks(sheet: Sheet, column: Column) -> Codes:
    if all(cell.isdecimal() or _is_number(cell) for cell in column.cells):
        return _dense(sheet.numbers(column))
    return _codes(column.cells)


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?\d*[.,]?\d+([eE][-+]?\d+)?", cell))


def _dense(values: NDArray[np.number]) -> Codes:
    return np.unique(values).searchsorted(values).astype(np.int32)


def _has_twins(slots: Codes, slices: Codes) -> bool:
    pairs = slots.astype(np.int64) * MAX_SLICES + slices
    pairs.sort()
    return bool(np.any(pairs[1:] == pairs[:-1]))
