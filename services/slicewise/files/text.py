"""A user's file as text or bytes, gzipped or not, up to a size limit."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from slicewise.errors import InputError
from slicewise.files.encodings import decode

GZIP_MAGIC = b"\x1f\x8b"
MIB = 1 << 20

_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a whole file, with "\\n" line ends. One past the limit is refused unread."""
    text = decode(_read_bytes(path, limit_bytes), path)
    # Old DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def revision(path: Path) -> tuple[int, int]:
    """What changes when the file does, as the key of a cache."""
    with _explained(path):
        status = path.stat()
    return status.st_mtime_ns, status.st_size


@contextmanager
def open_binary(path: Path, limit_bytes: int) -> Iterator[BufferedIOBase]:
    """The file, unpacked if it is gzipped. One past the limit is refused unread."""
    with _explained(path):
        if path.stat().st_size > limit_bytes:
            raise too_large(path, limit_bytes)
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(GZIP_MAGIC)
            yield gzip.GzipFile(fileobj=file) if is_gzip else file


def too_large(path: Path, limit_bytes: int) -> InputError:
    return InputError(f"{path}: larger than the limit of {limit_bytes / MIB:,g} MiB.")


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    with open_binary(path, limit_bytes) as file:
        data = file.read(limit_bytes + 1)
    if len(data) > limit_bytes:
        raise too_large(path, limit_bytes)
    if data.startswith(_WORKBOOK_MAGICS):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as plain text or CSV.")
    return data


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
