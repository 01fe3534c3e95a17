"""Demands with a column for each slice, and a row for each slot."""

from collections.abc import Callable

import numpy as np

from slicewise.errors import InputError
from slicewise.files import headings
from slicewise.files.layout import is_figure
from slicewise.files.spreadsheets import Column, Sheet
from slicewise.lab.demands import columns
from slicewise.lab.demands.columns import Prbs


def read_wide(sheet: Sheet, warn: Callable[[str], None]) -> dict[str, Prbs]:
    """Columns of slot labels or of remarks are passed over."""
    demands: dict[str, Prbs] = {}
    for column in sheet.columns:
        name = columns.printable(column.name)
        if _labels_slots(sheet, column, is_leading=not demands) or columns.holds_remarks(column):
            columns.refuse_summary_row(sheet, column)
            if headings.is_slot(column.name) and _repeats(column):
                mend = "If a column says whose a row is, name it 'slice'."
                warn(f"{name!r} repeats, yet each row was read as a slot of its own. {mend}")
            if column.cells.is_blank and not columns.names_remarks(column):
                warn(
                    f"column {name!r} is empty, and was passed over. If it is a slice, fill it in."
                )
        elif not column.name:
            index = next(index for index, cell in enumerate(column.cells) if cell)
            raise sheet.error(column, index, "the header has no name for this column. Add one.")
        elif name in demands:
            raise InputError(f"{sheet.path}: two columns are named {column.name!r}. Rename one.")
        elif columns.SUMMARY.fullmatch(column.name):
            raise InputError(
                f"{sheet.path}: column {column.name!r} would count as one more slice. "
                "Remove it, or rename it if it is one."
            )
        else:
            demands[name] = columns.whole_prbs(sheet, column)
    if not demands:
        raise InputError(
            f"{sheet.path}: found no demands. Give each slice a column under its name."
        )
    # Slots may be numbered under a name that we do not know, such as one in another language.
    name, prbs = next(iter(demands.items()))
    if len(demands) > 1 and len(prbs) > 2 and np.all(np.diff(prbs) == 1):
        warn(f"column {name!r} was taken for a slice. If it numbers the slots, name it 'slot'.")
    return demands


def _labels_slots(sheet: Sheet, column: Column, is_leading: bool) -> bool:
    """A slice might bear the name of a period or a counter, so then its values decide."""
    if columns.surely_labels_slots(column):
        return True
    is_period = headings.may_be_period(column.name)
    if not is_period and not headings.may_count(column.name):
        return False
    if not all(map(is_figure, column.cells)):
        return is_period and is_leading
    steps = np.diff(sheet.numbers(column))
    if not is_period:
        return bool(np.all(steps > 0))
    # A clock wraps now and then, and a coarse one at the left may not move at all.
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(rises >= 2 * falls and (rises or is_leading))


def _repeats(column: Column) -> bool:
    _, cells = next(column.cells.batches())
    return len(set(cells)) <= len(cells) / 2
