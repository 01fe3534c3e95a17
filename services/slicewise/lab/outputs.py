"""Files that a command writes: checked before the work begins, and never left half written."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from slicewise.errors import InputError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Raise InputError unless each output can be written, and is no input or other output."""
    taken = {os.path.realpath(path) for path in inputs}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: this command already uses that file. Choose another name.")
        taken.add(os.path.realpath(path))
        with _explained(path):
            if path.is_dir():
                raise InputError(f"{path}: is a folder. Give the name of a file.")
            if path.exists() and not os.access(path, os.W_OK):
                raise InputError(f"{path}: cannot be written: it is read-only.")
            if not _is_stream(path):
                tempfile.TemporaryFile(dir=_target(path).parent).close()


def make_folder(path: Path) -> None:
    with _explained(path):
        if path.is_file():
            raise InputError(f"{path}: is a file. Give the name of a folder.")
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[TextIO]:
    """A file that takes the place of `path` only once it is whole."""
    with _explained(path):
        if _is_stream(path):
            with path.open("w", encoding="utf-8", newline="") as file:
                yield file
            return
        with tempfile.TemporaryDirectory(dir=_target(path).parent, prefix=".") as folder:
            draft = Path(folder) / "draft"
            with draft.open("w", encoding="utf-8", newline="") as file:
                yield file
            draft.replace(_target(path))


def _target(path: Path) -> Path:
    """The file behind any links. `Path.resolve` would raise RuntimeError for a loop of them."""
    with suppress(FileNotFoundError):
        path.stat()
    return path.resolve()


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, such as /dev/stdout, which must not be replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
