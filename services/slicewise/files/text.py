"""Bytes to text: byte-order marks, UTF-16, legacy code pages, gzip and a size limit."""

import codecs
import gzip
import zlib
from pathlib import Path

from slicewise.errors import InputError

GZIP_MAGIC = b"\x1f\x8b"
MIB = 1 << 20

# UTF-32 LE begins with the UTF-16 LE mark, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def detect_encoding(head: bytes) -> str:
    """The codec of a file that starts with `head`. It also drops the byte-order mark, if any."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte of its ASCII characters.
    pairs = len(head) // 2
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if odd > pairs / 2 > even:
        return "utf-16-le"
    if even > pairs / 2 > odd:
        return "utf-16-be"
    return "utf-8"


def read_text(path: Path, limit_bytes: int) -> str:
    """The text of a whole file, with "\\n" line ends. One past the limit is refused unread."""
    data = _read_bytes(path, limit_bytes)
    if data.startswith(_WORKBOOK_MAGICS):
        raise InputError(f"{path}: this is a workbook or an archive. Save it as plain text or CSV.")
    encoding = detect_encoding(data[:512])
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(
                f"{path}: byte {error.start} is not valid {encoding}. Save the file as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    # Old DOS tools end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    too_large = InputError(f"{path}: larger than the limit of {limit_bytes / MIB:g} MiB.")
    try:
        if path.stat().st_size > limit_bytes:
            raise too_large
        with path.open("rb") as file:
            is_gzip = file.peek(2).startswith(GZIP_MAGIC)
            data = (gzip.GzipFile(fileobj=file) if is_gzip else file).read(limit_bytes + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}).") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if len(data) > limit_bytes:
        raise too_large
    return data
