"""Follows a local log file across rotation and truncation, as `tail -F` does."""

import codecs
import os
import stat
from pathlib import Path
from typing import BinaryIO

from slicewise.drivers.lines import CHUNK_BYTES, HEAD_BYTES, LONGEST_MARK_BYTES, LineDecoder
from slicewise.errors import TestbedError
from slicewise.files.encodings import detect_encoding
from slicewise.files.text import GZIP_MAGIC, MIB

MAX_BACKLOG_BYTES = 8 * MIB  # lines further behind than this no longer describe the present
PATH_MEND = "Set mac_log.path to the program's log_filename."
_LANDMARK_BYTES = 64


class GrowingFile:
    """What the file holds at the first look is history, of which only the header is read."""

    def __init__(self, path: Path) -> None:
        self.skips = 0  # the times that lines were passed over
        self.decoder = LineDecoder()
        self._path = path
        self._file: BinaryIO | None = None
        self._is_first_look = True
        self._position = 0
        self._landmark = b""  # the bytes before the position: they change if it is rewritten

    def read(self) -> str | None:
        """The whole lines of the next chunk, or None at the end. Raises TestbedError."""
        is_first_look, self._is_first_look = self._is_first_look, False
        try:
            file = self._file or self._open()
            size = os.fstat(file.fileno()).st_size
            if self._bytes_before(file, self._position) != self._landmark:
                self._rewind()
            if size - self._position > (0 if is_first_look else MAX_BACKLOG_BYTES):
                return self._skip_to(file, size)
            return self._read_chunk(file)
        except OSError as error:
            self.close()
            raise TestbedError(f"{self._path}: {error.strerror}. {PATH_MEND}") from None

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _open(self) -> BinaryIO:
        # Opening a named pipe would block the whole collector.
        if not stat.S_ISREG(self._path.stat().st_mode):
            raise TestbedError(f"{self._path}: not a regular file. Give the log file itself.")
        self._file = self._path.open("rb", buffering=0)
        if self._file.read(len(GZIP_MAGIC)) == GZIP_MAGIC:
            self.close()
            raise TestbedError(f"{self._path}: a gzip archive does not grow. Give the live log.")
        self._rewind()
        return self._file

    def _rewind(self) -> None:
        self._position, self._landmark, self.decoder = 0, b"", LineDecoder()

    def _read_chunk(self, file: BinaryIO) -> str | None:
        if chunk := os.pread(file.fileno(), CHUNK_BYTES, self._position):
            self._position += len(chunk)
            self._landmark = (self._landmark + chunk)[-_LANDMARK_BYTES:]
            return self.decoder.feed(chunk)
        if self._is_replaced(file):
            self.close()
            return ""
        return None

    def _is_replaced(self, file: BinaryIO) -> bool:
        try:
            return not os.path.samestat(os.fstat(file.fileno()), self._path.stat())
        except FileNotFoundError:  # in the middle of a rotation, or deleted and still written
            return False

    def _skip_to(self, file: BinaryIO, size: int) -> str:
        """Go on from the last line end, and return the header's first line."""
        head = os.pread(file.fileno(), HEAD_BYTES, 0)
        encoding = detect_encoding(head)
        self.skips += 1
        self.decoder = LineDecoder(encoding)
        self.decoder.feed(head[:LONGEST_MARK_BYTES])  # the mark tells the byte order
        self.decoder.drop_line()
        # One character back, so that a line which has just ended takes no other with it.
        width = len("\n\n".encode(encoding)) - len("\n".encode(encoding))
        self._position = max(size // width - 1, 0) * width
        self._landmark = self._bytes_before(file, self._position)
        first_line = codecs.decode(head, encoding, "replace").partition("\n")[0]
        return f"{first_line}\n" if first_line.startswith("#") else ""

    @staticmethod
    def _bytes_before(file: BinaryIO, position: int) -> bytes:
        count = min(position, _LANDMARK_BYTES)
        return os.pread(file.fileno(), count, position - count)
