"""Turns whatever a user's code raises into an error that names it, and the line."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from slicewise.errors import EstimatorError

_OUR_FOLDER = Path(__file__).parents[2]
_STANDARD_LIBRARY = str(Path(traceback.__file__).parent)
_LONGEST_CAUSE = 500


class Overran(BaseException):
    """Raised into code that takes too long. As no Exception, it passes the user's handlers."""


@contextmanager
def blaming(name: str, doing: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}".removesuffix(": ")[:_LONGEST_CAUSE]
        raise EstimatorError(f"estimator {name} failed {doing}: {cause}{_place(error)}") from error


def _place(error: BaseException) -> str:
    """The user's outermost file at its innermost line, since a library's line helps nobody."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(("<", str(_OUR_FOLDER)))
        and ("-packages" in frame.filename or not frame.filename.startswith(_STANDARD_LIBRARY))
    ]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f" ({own[-1].filename}, line {own[-1].lineno})" if own else ""
