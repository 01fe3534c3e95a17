"""A column's cells, in about the memory that their text takes."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain

SEPARATOR = "\0"  # no cell may hold it


class Cells:
    """A string of its own for each cell would take thirty times as much."""

    def __init__(self, blanks: int = 0) -> None:
        self.is_blank = True
        self._batches = [SEPARATOR * (blanks - 1)] if blanks else []
        self._starts = [0, blanks] if blanks else [0]

    def extend(self, cells: Sequence[str]) -> None:
        self.is_blank = self.is_blank and not any(cells)
        self._batches.append(SEPARATOR.join(cells))
        self._starts.append(len(self) + len(cells))

    def batches(self) -> Iterator[tuple[int, list[str]]]:
        """Each with the index of its first cell."""
        for start, batch in zip(self._starts, self._batches, strict=False):
            yield start, batch.split(SEPARATOR)

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(cells for _, cells in self.batches())

    def __getitem__(self, index: int) -> str:
        """It unpacks a batch. For more than a few cells, iterate."""
        index = range(len(self))[index]
        batch = bisect_right(self._starts, index) - 1
        return self._batches[batch].split(SEPARATOR)[index - self._starts[batch]]
