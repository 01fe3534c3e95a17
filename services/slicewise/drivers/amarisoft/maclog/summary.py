"""What a whole log file says of each UE's queue."""

import gzip
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from slicewise.drivers.amarisoft.maclog.bsr import Buffers
from slicewise.drivers.amarisoft.maclog.parser import Batch, LogParser
from slicewise.drivers.lines import CHUNK_BYTES, MAX_LINE_CHARACTERS, LineDecoder
from slicewise.errors import InputError
from slicewise.files.text import GZIP_MAGIC


@dataclass(slots=True)
class UeSummary:
    bsr_reports: int = 0
    queue_bytes: int = 0  # at its last report
    peak_queue_bytes: int = 0


@dataclass(slots=True)
class LogSummary:
    lines: int = 0
    skipped_lines: int = 0
    gaps: int = 0
    ends_in_half_a_line: bool = False
    ues: dict[int, UeSummary] = field(default_factory=lambda: defaultdict(UeSummary))
    _buffers: dict[int, Buffers] = field(default_factory=lambda: defaultdict(dict))

    def add(self, batch: Batch) -> None:
        self.skipped_lines += batch.skipped_lines
        self.gaps += batch.gaps
        for ue_id, _, _, _, bsr in batch.pdus:
            ue = self.ues[ue_id]
            if bsr is not None:
                buffers = self._buffers[ue_id] = bsr.applied_to(self._buffers[ue_id])
                ue.bsr_reports += 1
                ue.queue_bytes = sum(buffers.values())
                if ue.queue_bytes > ue.peak_queue_bytes:
                    ue.peak_queue_bytes = ue.queue_bytes


def summarize_log(path: Path, extended_bsr: bool = False) -> LogSummary:
    """Stream a log, plain or gzipped. Raises InputError if it cannot be one."""
    summary, decoder, parser = LogSummary(), LineDecoder(), LogParser(extended_bsr=extended_bsr)
    for chunk in _chunks(path):
        lines = decoder.feed(chunk, is_last=not chunk)
        if decoder.overlong_lines:
            raise InputError(
                f"{path}, line {summary.lines + 1}: longer than the limit of "
                f"{MAX_LINE_CHARACTERS:,} characters. Give an Amarisoft text log."
            )
        summary.lines += lines.count("\n")
        summary.add(parser.read_lines(lines))
    summary.ends_in_half_a_line = decoder.has_half_a_line
    if not summary.ues and parser.writer is None and 2 * summary.skipped_lines > summary.lines:
        raise InputError(
            f"{path}: most lines are not log records. Give an Amarisoft text log, "
            "such as enb0.log or ue0.log."
        )
    return summary


def _chunks(path: Path) -> Iterator[bytes]:
    """The file's content, and last of all an empty chunk."""
    try:
        with path.open("rb") as file:
            is_gzip = file.peek(len(GZIP_MAGIC)).startswith(GZIP_MAGIC)
            stream = gzip.GzipFile(fileobj=file) if is_gzip else file
            while chunk := stream.read(CHUNK_BYTES):
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip data is damaged ({error}). Copy it again.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    yield b""
