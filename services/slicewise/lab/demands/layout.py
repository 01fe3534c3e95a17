"""Whether a file of demands has a row for each slice and slot, and which columns tell them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from slicewise.files import headings
from slicewise.files.layout import is_name
from slicewise.files.spreadsheets import Column, Sheet
from slicewise.lab.demands import columns, long
from slicewise.multiplexing.provisioning import MAX_SLICES

_SLICE = r"(network )?slice( ?(name|id|no|nr|num|number|index|idx|type))?|s? ?nssai"
_LIKELY_SLICE = r"name|tenant|service|variable|metric|series|key|cell( id)?|sst|sd|qci|5qi"
_NO_SLICE = r"weekday|week|month|phase|run|seed|trial|episode|experiment"
_MOST_TWINS = 0.2  # of the rows. A few are a fault of the file, and many another layout


class LongLayout(NamedTuple):
    of_slice: Column
    labels: Sequence[Column]  # of the slots, the surest first


def find_long_layout(sheet: Sheet, warn: Callable[[str], None]) -> LongLayout | None:
    labels = _slot_labels(sheet)
    others = [e for e in sheet.columns if e not in labels and not columns.names_remarks(e)]
    if len(others) < 2:
        return None
    for each in others:
        # A column of figures that is named just `slice` may be one slice's demands.
        is_bare = _is_named(each, "slice") and not any(map(is_name, each.cells))
        if _is_named(each, _SLICE) and not (is_bare and (labels or len(others) > 2)):
            return LongLayout(each, labels)
    likely = [each for each in others if _is_named(each, f"{_SLICE}|{_LIKELY_SLICE}")]
    worded = [e for e in others if not _is_named(e, _NO_SLICE) and all(map(is_name, e.cells))]
    for each in (*likely, *worded):
        if layout := _by_structure(sheet, each, labels):
            if not _is_named(each, _SLICE):
                warn(f"column {each.name!r} was taken to name each row's slice. If not, remove it.")
            return layout
    return None


def _by_structure(sheet: Sheet, of_slice: Column, labels: Sequence[Column]) -> LongLayout | None:
    """If its values take turns: within each slot, or evenly where no slot is shared."""
    if not 1 < len(long.distinct_of(of_slice)) <= MAX_SLICES:
        return None
    slices, figures = long.codes_of(of_slice.cells), long.figure_columns(sheet, [of_slice, *labels])
    is_amid = len(figures) == 2 and figures[0].number < of_slice.number < figures[1].number
    if is_amid and not labels:  # slots under a name that we do not know
        labels, figures = figures[:1], figures[1:]
    if (slots := long.slots_of(sheet, labels, slices)) is not None:
        has_demand = len(figures) == 1 or long.named_demand(figures)
        fits = has_demand and long.count_twins(slots, slices) <= _MOST_TWINS * len(slots)
    else:
        counts = np.bincount(slices)
        fits = (
            counts.min() == counts.max() > 1
            and all(map(is_name, of_slice.cells))
            and not any(headings.is_slot(each.name) for each in labels)
            and len(figures) == 1
            and long.named_demand(figures)
        )
    return LongLayout(of_slice, labels) if fits else None


def _is_named(column: Column, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, headings.words_of(column.name)))


def _slot_labels(sheet: Sheet) -> list[Column]:
    tests: list[Callable[[Column], bool]] = [
        lambda column: headings.is_slot(column.name),
        columns.surely_labels_slots,
        lambda column: headings.may_be_period(column.name) or headings.may_count(column.name),
    ]
    filled = [each for each in sheet.columns if not each.cells.is_blank]
    return list({each.number: each for test in tests for each in filled if test(each)}.values())
