"""What a column of a file of demands holds."""

import re

import numpy as np
from numpy.typing import NDArray

from slicewise.files import headings
from slicewise.files.layout import is_figure, is_name
from slicewise.files.spreadsheets import Column, Sheet
from slicewise.files.times import holds_dates_or_times
from slicewise.multiplexing.provisioning import MAX_DEMAND_PRBS

SUMMARY = re.compile(r"(grand |sub)?(total|sum|mean|average|max|maximum)s?:?", re.IGNORECASE)

_DIGIT = re.compile(r"\d")
_REMARKS_NAME = re.compile(r"(remark|comment|note|description)s?")

Prbs = NDArray[np.unsignedinteger]  # of the smallest type that holds them


def printable(name: str) -> str:
    """A heading may be wrapped over lines, or hold escape codes that a terminal would obey."""
    return "".join(each if each.isprintable() else "?" for each in " ".join(name.split()))


def surely_labels_slots(column: Column) -> bool:
    return (
        headings.is_time(column.name)
        or headings.is_slot(column.name)
        or holds_dates_or_times(column)
    )


def names_remarks(column: Column) -> bool:
    return bool(_REMARKS_NAME.fullmatch(headings.words_of(column.name)))


def holds_remarks(column: Column) -> bool:
    if names_remarks(column):
        return not all(map(is_figure, column.cells))
    has_digits = any(_DIGIT.search(cell) for cell in column.cells)
    return column.cells.is_blank or (not has_digits and any(map(is_name, column.cells)))


def refuse_summary_row(sheet: Sheet, labels: Column) -> None:
    if SUMMARY.fullmatch(labels.cells[-1]):
        raise sheet.error(labels, -1, "this row is a summary and not a slot. Remove it.")


def whole_prbs(sheet: Sheet, column: Column) -> Prbs:
    parts = []
    for start, values in sheet.number_batches(column):
        faults = {
            "is negative. A demand is 0 PRBs or more": values < 0,
            f"is past the limit of {MAX_DEMAND_PRBS:,} PRBs": values > MAX_DEMAND_PRBS,
            "is not a whole number of PRBs. Round it up": values != values.round(),
        }
        for fault, rows in faults.items():
            if rows.any():
                index = start + int(rows.argmax())
                raise sheet.error(column, index, f"{column.cells[index][:40]} {fault}.")
        parts.append(values.astype(np.min_scalar_type(int(values.max()))))
    return np.concatenate(parts)
