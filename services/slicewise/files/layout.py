"""Where the table lies in the text of a CSV file: its delimiter and its header row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import islice, takewhile

Row = tuple[str, ...]

SAMPLE_ROWS = 100

_NO_DELIMITER = "\x1f"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_FIGURE = re.compile(r"[-+]?[.,]?\d[-+\d.,:/ TZeE]*([AP]M)?")


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time, and so not like a name."""
    return _FIGURE.fullmatch(cell) is not None


def filled_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """The trimmed cells of each row that has any, with the row's number from 1."""
    reader = csv.reader(StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, start=1):
        row = tuple(map(str.strip, cells))
        if any(row) and not (number == 1 and _SEP_LINE.match(text)):
            yield number, row


def find_delimiter(text: str) -> str:
    if declared := _SEP_LINE.match(text):
        return declared[1]
    head = text[: 1 << 16]
    # The comma comes last, as it may be the decimal mark beside any of the others.
    for delimiter in "\t;|,":
        rows = [row for _, row in islice(filled_rows(head, delimiter), SAMPLE_ROWS)]
        body = rows[len(rows) // 2 :]
        splits_body = 2 * sum(len(row) > 1 for row in body) > len(body)
        if splits_body and any(len(row) > 1 and _names(row) for row in rows):
            return delimiter
    return "," if re.search(r",.*,", head.partition("\n")[0]) else _NO_DELIMITER


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the header among a file's first rows: titles lie above it, figures below."""
    counts = Counter(sum(map(bool, row)) for row in rows[len(rows) // 2 :])
    width = max(counts, key=lambda count: (counts[count], count))
    # A header may leave out one name, that of the row labels.
    wide = [index for index, row in enumerate(rows) if sum(map(bool, row)) + (not row[0]) >= width]
    above_figures = list(takewhile(lambda index: not _is_data(rows[index]), wide)) or wide[:1]
    header = max(reversed(above_figures), key=lambda index: min(len(_names(rows[index])), width))
    return header if _names(rows[header]) else None


def _names(row: Row) -> set[str]:
    return {cell for cell in row if cell.strip("-") and not is_figure(cell)}


def _is_data(row: Row) -> bool:
    return 2 * sum(map(is_figure, row)) > sum(map(bool, row))
