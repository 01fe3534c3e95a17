"""How commands print their tables and warnings."""

import sys
from contextlib import AbstractContextManager, redirect_stdout

from rich.console import Console

_LEAST_WIDTH = 80


def table_console() -> Console:
    """Prints names as text. A narrow terminal wraps its lines, where rich would cut figures."""
    console = Console(markup=False, emoji=False, highlight=False)
    console.width = max(console.width, _LEAST_WIDTH)
    return console


def printing_aside() -> AbstractContextManager[object]:
    """What a user's estimator prints must not land in a table or in JSON."""
    return redirect_stdout(sys.stderr)


def warn(message: str) -> None:
    # Part of it may come from a file, and a terminal would obey any escape code in that.
    printable = "".join(each if each.isprintable() else "?" for each in message)
    print(f"slicewise: warning: {printable}", file=sys.stderr)
