"""CSV files, read as spreadsheets save them and written so that a spreadsheet runs nothing."""

import csv
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise, zip_longest
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from slicewise.errors import InputError
from slicewise.files.layout import (
    SAMPLE_ROWS,
    Row,
    filled_rows,
    find_delimiter,
    find_header,
    is_name,
)
from slicewise.files.numerals import decimal_mark, is_ambiguous, parse_number
from slicewise.files.text import MIB, read_text

MAX_SHEET_BYTES = 64 * MIB
MAX_COLUMNS = 1024
MISSING = ("", "-")

Cell = str | int | float | None

# A spreadsheet takes these for the start of a formula, and a leading apostrophe for "text".
_NEEDS_APOSTROPHE = re.compile(r"[-+=@'\s]")
# Where these part the cells, unquoted text after one could begin a formula.
_OTHER_DELIMITER = re.compile(r"[;\t|\r]")


@dataclass(frozen=True)
class Column:
    name: str  # empty if the header gives it none
    number: int  # from 1
    cells: Sequence[str]  # trimmed, one for each row of the sheet


@dataclass(frozen=True)
class Sheet:
    """The table in a CSV file, without its title and its empty rows and columns."""

    path: Path
    columns: Sequence[Column]
    row_numbers: Sequence[int]  # where each row lies in the file, from 1
    delimiter: str
    doubts: Sequence[str]  # where the file could be read in another way, and how it was

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, name: str) -> Column | None:
        """The column of that name, whatever its case and spacing."""
        return next((each for each in self.columns if _key(each.name) == _key(name)), None)

    def column(self, name: str) -> Column:
        """As `find`, for a column that must be there."""
        if found := self.find(name):
            return found
        names = ", ".join(repr(each.name) for each in self.columns)
        raise InputError(f"{self.path}: no column is named {name!r}. The header has {names}.")

    def texts(self, column: Column) -> list[str]:
        """The column's cells as the text that `write_sheet` was given."""
        return [_unescape(cell) for cell in column.cells]

    def numbers(
        self, column: Column, missing: Collection[str] = (), whole: bool = False
    ) -> NDArray[np.float64]:
        """The column's values, with NaN for a cell in `missing`. Only `inf` is not finite.

        In a column of `whole` numbers, 1,200 and 1.200 are both twelve hundred.
        """
        values = dict.fromkeys(column.cells, math.nan)
        for cell in values:
            if cell in missing:
                continue
            try:
                other_mark = "." if "," in cell else ","
                values[cell] = parse_number(cell, other_mark if whole else self._mark_of(cell))
            except ValueError as error:
                problem = f"{cell[:40]!r} {error}." if cell else "the cell is empty. Fill it in."
                raise self.error(column, column.cells.index(cell), problem) from None
        return np.fromiter(map(values.__getitem__, column.cells), np.float64, len(self))

    def error(self, column: Column, index: int, problem: str) -> InputError:
        """An error to raise about `column.cells[index]`, which names its row and column."""
        name = f" ({column.name!r})" if column.name else ""
        place = f"row {self.row_numbers[index]}, column {column.number}{name}"
        return InputError(f"{self.path}, {place}: {problem}")

    def _mark_of(self, cell: str) -> str | None:
        if not is_ambiguous(cell):
            return None
        usual = "," if self.delimiter == ";" else "."
        return self._decimal_mark or (usual if usual in cell else None)

    @cached_property
    def _decimal_mark(self) -> str | None:
        return decimal_mark({cell for column in self.columns for cell in column.cells})


def read_sheet(path: Path) -> Sheet:
    """The table in a CSV file, which has a header and at least one row below it."""
    text = read_text(path, MAX_SHEET_BYTES)
    try:
        delimiter = find_delimiter(text)
        numbered = list(filled_rows(text, delimiter))
    except csv.Error as error:
        raise InputError(f"{path}: not a CSV file, or a quote is left open: {error}.") from None
    if not numbered:
        raise InputError(f"{path}: the file is empty.")
    start = find_header([row for _, row in numbered[:SAMPLE_ROWS]])
    if start is None:
        raise InputError(
            f"{path}: found no header. Add a first row that names each column in words."
        )
    numbers, rows = zip(*numbered[start:], strict=True)
    if len(rows) == 1:
        raise InputError(f"{path}: there are no rows below the header.")
    if max(map(len, rows)) > MAX_COLUMNS:
        raise InputError(f"{path}: wider than the limit of {MAX_COLUMNS:,} columns.")
    columns = [
        Column(_unescape(cells[0]), number, cells[1:])
        for number, cells in enumerate(zip_longest(*rows, fillvalue=""), start=1)
        if any(cells)
    ]
    doubts = list(_header_doubts(numbered[: start + 1]))
    if len(columns) == 1:
        doubts += _gap_doubts(numbers)
    return Sheet(path, columns, numbers[1:], delimiter, doubts)


def write_sheet(file: TextIO, header: Sequence[str], rows: Iterable[Iterable[Cell]]) -> None:
    """Write CSV to a file opened with `newline=""`. None and NaN become empty cells.

    Pass numbers as numbers: a string is kept as text, even one such as "-1".
    """
    plain = csv.writer(file, lineterminator="\n")
    quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    names = [_spell(name) if is_name(name) else f"'{name}" for name in header]
    for row in chain([names], (list(map(_spell, row)) for row in rows)):
        may_split = any(isinstance(cell, str) and _OTHER_DELIMITER.search(cell) for cell in row)
        (quoted if may_split else plain).writerow(row)


def _header_doubts(top_rows: Sequence[tuple[int, Row]]) -> Iterator[str]:
    """A title as wide as the header, and right above it, looks like a header above bad cells."""
    for (above, title), (number, header) in pairwise(top_rows[-2:]):
        if above == number - 1 and sum(map(bool, title)) == sum(map(bool, header)):
            yield (
                f"row {above} was taken for a title, and row {number} for the header. "
                f"If row {number} is data, put numbers in it."
            )


def _gap_doubts(row_numbers: Sequence[int]) -> Iterator[str]:
    """In a single column, an empty row and an empty cell are saved alike."""
    if gaps := row_numbers[-1] - row_numbers[0] + 1 - len(row_numbers):
        first = next(above + 1 for above, below in pairwise(row_numbers) if below > above + 1)
        others = f", like {gaps - 1:,} more" if gaps > 1 else ""
        yield (
            f"row {first} is empty, and was passed over{others}. "
            "If its one cell lacks a value, fill it in."
        )


def _spell(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return f"'{cell}" if _NEEDS_APOSTROPHE.match(cell) else cell
    if isinstance(cell, bool):
        return int(cell)
    return None if cell is None or math.isnan(cell) else cell


def _unescape(cell: str) -> str:
    return cell.removeprefix("'")


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.casefold())
