"""Prints results as Markdown, a row as soon as it is measured."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for cells in (header, ["---"] * len(header)):
        print("|", " | ".join(cells), "|")
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)


def run_parts(parts: Mapping[str, Callable[[], None]]) -> None:
    """Those that the command line names, or else all."""
    names = sys.argv[1:] or list(parts)
    if unknown := set(names) - set(parts):
        sys.exit(f"There is no part {min(unknown)!r}. Choose from {', '.join(parts)}.")
    for name in names:
        parts[name]()
