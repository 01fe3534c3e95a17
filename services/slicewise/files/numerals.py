"""Numbers as spreadsheets spell them: `12.5`, `12,5`, `1 200`, `1.200,5`."""

import math
import re
from collections.abc import Iterable

_GROUPING_SPACE = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'\u2019](?=\d{3}(?!\d))")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPELLINGS = {
    ".": re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)"),
    ",": re.compile(r"[-+]?((\d+(,\d*)?|,\d+)([eE][-+]?\d+)?|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)"),
}


def is_ambiguous(text: str) -> bool:
    """Whether `text`, like `1,200`, has one value with a decimal comma and another without."""
    return _EITHER_WAY.fullmatch(text) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that the cells give away, if they agree on one."""
    marked = (_readings(cell) for cell in cells if "." in cell or "," in cell)
    marks = {mark for readings in marked if len(readings) == 1 for mark in readings}
    return marks.pop() if len(marks) == 1 else None


def parse_number(text: str, mark: str | None = None) -> float:
    """The value of `text`. `mark` settles an ambiguous one. Raises ValueError with the cause."""
    if text.isdecimal():
        return float(text)
    if text.lower() in ("inf", "infinity"):
        return math.inf
    readings = _readings(text)
    if not readings:
        raise ValueError("is not a number")
    if not is_ambiguous(text):
        return readings.popitem()[1]
    if mark is None:
        low, high = sorted(readings.values())
        raise ValueError(f"may mean {low:g} or {high:g}. Save it without a thousands separator")
    return readings[mark]


def _readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that can spell it."""
    text = _GROUPING_SPACE.sub("", text).replace("−", "-")
    return {
        mark: float(text.replace(grouping, "").replace(mark, "."))
        for mark, grouping in (".,", ",.")
        if _SPELLINGS[mark].fullmatch(text)
    }
