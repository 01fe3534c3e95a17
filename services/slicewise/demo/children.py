"""Child processes that are restarted when they die, and never outlive the demo."""

import asyncio
import ctypes
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from slicewise.errors import SlicewiseError

_PR_SET_PDEATHSIG = 1
_QUICK_FAILURE_S = 20
_MOST_QUICK_FAILURES = 5
_GRACE_S = 30


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str]
    log_file: Path
    _quick_failures: int = 0
    _started_at: float = field(init=False)
    _process: subprocess.Popen[bytes] = field(init=False)

    def __post_init__(self) -> None:
        self._start()

    def revive(self) -> bool:
        """Restart the child if it has died, and say so. Gives up on one that cannot start."""
        status = self._process.poll()
        if status is None:
            return False
        failed_quickly = status > 0 and time.monotonic() - self._started_at < _QUICK_FAILURE_S
        self._quick_failures = self._quick_failures + 1 if failed_quickly else 0
        if self._quick_failures >= _MOST_QUICK_FAILURES:
            raise SlicewiseError(f"{self.name} keeps failing:\n{self.last_words(5)}")
        self._start()
        return True

    @property
    def has_failed(self) -> bool:
        return self._process.poll() == 1

    def last_words(self, lines: int) -> str:
        return "\n".join(self.log_file.read_text(errors="replace").splitlines()[-lines:])

    async def stop(self) -> None:
        self._process.terminate()
        try:
            await asyncio.to_thread(self._process.wait, _GRACE_S)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _start(self) -> None:
        with self.log_file.open("ab") as log:
            self._process = subprocess.Popen(
                self.command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self.environment,
                # Ctrl-C must reach only the demo, which stops its children in a safe order.
                start_new_session=True,
                preexec_fn=_die_with_parent,
            )
        self._started_at = time.monotonic()
