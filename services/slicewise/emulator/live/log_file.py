"""Writes a MAC log to disk. It rotates and keeps one archive, so its size is bounded."""

import glob
import time
from pathlib import Path

import structlog

from slicewise.config.testbed import LogWriter
from slicewise.errors import InputError
from slicewise.files.text import MIB

log = structlog.get_logger()

ROTATE_BYTES = 16 * MIB
_SIGNATURE = "Slicewise emulator"


class LogFile:
    def __init__(
        self, path: Path, writer: LogWriter, version: str, rotate_bytes: int = ROTATE_BYTES
    ) -> None:
        self._path = path
        self._rotate_bytes = rotate_bytes
        self._title = f"# {'lteenb' if writer == 'enb' else 'lteue'} version {version}"
        try:
            if path.exists() and path.stat().st_size and not _is_ours(path):
                raise InputError(
                    f"{path}: the emulator did not write this file, and will not replace it. "
                    "Choose another mac_log.path."
                )
            path.parent.mkdir(parents=True, exist_ok=True)
            self._begin("Started")
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}.") from None

    def write(self, text: str) -> None:
        # Opening the path each time follows a file that someone has deleted or moved.
        try:
            if self._size_bytes >= self._rotate_bytes and "\n" in text:
                last_line, text = text.split("\n", 1)
                self._append(last_line + "\n")
                self._begin("Rotated")
            self._append(text)
        except OSError as error:
            log.warning("MAC log lines lost", path=str(self._path), reason=error.strerror)

    def rotate_soon(self) -> None:
        """Rotate at the end of the current line."""
        self._size_bytes = self._rotate_bytes

    def _begin(self, event: str) -> None:
        if self._path.exists():
            self._archive()
        self._size_bytes = 0
        self._append(f"# {event} on {time.strftime('%Y-%m-%d %H:%M:%S')}\n")

    def _append(self, text: str) -> None:
        with self._path.open("a", encoding="ascii") as file:
            if not file.tell():
                file.write(f"{self._title}, {_SIGNATURE}\n")
                file.write("# time layer dir ue_id {cell_id rnti sfn channel:} message\n")
            self._size_bytes += file.write(text)

    def _archive(self) -> None:
        for older in self._path.parent.glob(f"{glob.escape(self._path.name)}.????????.??:??:??"):
            if _is_ours(older):
                older.unlink()
        self._path.rename(f"{self._path}.{time.strftime('%Y%m%d.%H:%M:%S')}")


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return _SIGNATURE.encode() in file.readline(200)
