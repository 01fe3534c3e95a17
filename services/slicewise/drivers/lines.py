"""Bytes in, whole lines out, in memory that does not grow with the stream."""

import codecs
import io

from slicewise.files.encodings import detect_encoding
from slicewise.files.text import MIB

MAX_LINE_CHARACTERS = MIB
CHUNK_BYTES = 1 << 16  # well under the limit, so only a line that spans chunks can pass it
HEAD_BYTES = 512  # enough to tell the encoding
LONGEST_MARK_BYTES = 4


class LineDecoder:
    """Holds back a half-written last line. One past the limit is dropped and counted."""

    def __init__(self, encoding: str | None = None) -> None:
        """Without an `encoding`, the first bytes tell it."""
        self.overlong_lines = 0
        self._decoder = _text_decoder(encoding) if encoding else None
        self._head = b""
        self._unfinished = ""
        self._is_dropping = False

    @property
    def has_half_a_line(self) -> bool:
        return bool(self._unfinished.strip("\x1a\0 \t"))

    def drop_line(self) -> None:
        """Drop all up to the next line end, as after joining a stream in the middle of a line."""
        self._unfinished, self._is_dropping = "", True

    def feed(self, data: bytes, is_last: bool = False) -> str:
        """The lines that `data` completes, each ending in "\\n"."""
        if self._decoder is None:
            self._head = data = self._head + data
            if len(data) < LONGEST_MARK_BYTES and not is_last:
                return ""
            self._decoder, self._head = _text_decoder(detect_encoding(data[:HEAD_BYTES])), b""
        text = self._decoder.decode(data, is_last)
        rest_of_line, line_end, later_lines = text.partition("\n")
        if len(self._unfinished) + len(rest_of_line) > MAX_LINE_CHARACTERS:
            self.overlong_lines += 1
            self.drop_line()
        if self._is_dropping:
            text, self._is_dropping = later_lines, not line_end
        lines, line_end, self._unfinished = (self._unfinished + text).rpartition("\n")
        return lines + line_end


def _text_decoder(encoding: str) -> io.IncrementalNewlineDecoder:
    # Records are ASCII, so a header in a legacy code page may lose its accents.
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    return io.IncrementalNewlineDecoder(decoder, translate=True)
