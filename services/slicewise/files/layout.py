"""Where the table lies in the text of a CSV file: its delimiter and its header row."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from io import StringIO
from itertools import islice, takewhile

Row = tuple[str, ...]

SAMPLE_ROWS = 100

_SAMPLE_CHARS = 1 << 16
_NO_DELIMITER = "\x1f"  # for a single column, whose commas are decimal marks
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_FIGURE = re.compile(r"[-+]?[.,]?\d[-+\d.,:/ TZeE]*([AP]M)?")
_NO_VALUE = re.compile(r"-*|n/?a|nan|null|none|-?inf(inity)?|#[A-Z/0]+[!?]?", re.IGNORECASE)


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number, a date or a time."""
    return _FIGURE.fullmatch(cell) is not None


def is_name(cell: str) -> bool:
    """Whether a cell holds words: neither a figure nor a stand-in for one, such as `n/a`."""
    return not is_figure(cell) and not _NO_VALUE.fullmatch(cell)


def filled_rows(text: str, delimiter: str) -> Iterator[tuple[int, Row]]:
    """The trimmed cells of each row that has any, with the row's number from 1."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, start=1):
        row = tuple(map(str.strip, cells))
        if any(row) and not (number == 1 and _SEP_LINE.match(text)):
            yield number, row


def find_delimiter(text: str) -> str:
    if declared := _SEP_LINE.match(text):
        return declared[1]
    plausible = []
    # The comma comes last, as it may be the decimal mark beside any of the others.
    for delimiter in "\t;|,":
        rows = [row for _, row in islice(filled_rows(text[:_SAMPLE_CHARS], delimiter), SAMPLE_ROWS)]
        if not any(len(row) > 1 and any(map(is_name, row)) for row in rows):
            continue
        if len(set(map(len, rows))) == 1:
            return delimiter
        body = rows[len(rows) // 2 :]
        if delimiter == "," or 2 * sum(len(row) > 1 for row in body) > len(body):
            plausible.append(delimiter)
    return plausible[0] if plausible else _NO_DELIMITER


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the header among a file's first rows: titles lie above it, figures below."""
    counts = Counter(_filled(row) for row in rows[len(rows) // 2 :])
    width = max(counts, key=lambda count: (counts[count], count))
    # A header may leave out one name, that of the row labels.
    wide = [index for index, row in enumerate(rows) if _filled(row) + (not row[0]) >= width]
    candidates = list(takewhile(lambda index: not _is_data(rows[index]), wide)) or wide[:1]

    def likeness(index: int) -> tuple[int, bool, int]:
        names = set(filter(is_name, rows[index]))
        return min(len(names), width), not any(map(is_figure, rows[index])), index

    header = max(candidates, key=likeness)
    return header if any(map(is_name, rows[header])) else None


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since a StringIO takes four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SAMPLE_CHARS) + 1 or len(text)
        yield from StringIO(text[start:end])
        start = end


def _filled(row: Row) -> int:
    return len(row) - row.count("")


def _is_data(row: Row) -> bool:
    return 2 * sum(map(is_figure, row)) > _filled(row)
