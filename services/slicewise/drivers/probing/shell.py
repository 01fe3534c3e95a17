"""Runs a command that streams output until it is cancelled, here or over SSH."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NoReturn, Protocol

from slicewise.errors import TestbedError

_READ_BYTES = 1 << 16
_MAX_COMPLAINT_CHARACTERS = 200


class _Stream(Protocol):
    async def read(self, size: int, /) -> bytes: ...


class Shell(Protocol):
    async def hold(self, on_ready: Callable[[], None]) -> NoReturn:
        """Get ready to run commands, and raise TestbedError when that no longer holds."""

    async def run(
        self,
        command: Sequence[str],
        on_output: Callable[[bytes], None],
        on_complaint: Callable[[str], None] | None = None,
    ) -> NoReturn:
        """Run until cancelled, which stops the command. Raises TestbedError if it ends first."""

    def close(self) -> None: ...


class LocalShell(Shell):
    async def hold(self, on_ready: Callable[[], None]) -> NoReturn:
        on_ready()
        while True:
            await asyncio.Event().wait()

    async def run(
        self,
        command: Sequence[str],
        on_output: Callable[[bytes], None],
        on_complaint: Callable[[str], None] | None = None,
    ) -> NoReturn:
        pipe = asyncio.subprocess.PIPE
        try:
            process = await asyncio.create_subprocess_exec(
                *command, stdin=asyncio.subprocess.DEVNULL, stdout=pipe, stderr=pipe
            )
        except OSError as error:
            raise TestbedError(f"Cannot start {command[0]}: {error.strerror}.") from None
        try:
            assert process.stdout is not None
            assert process.stderr is not None
            await relay(process.stdout, process.stderr, on_output, on_complaint)
        finally:
            with suppress(ProcessLookupError):
                process.kill()
            await process.communicate()

    def close(self) -> None:
        """Nothing stays open between commands."""


async def relay(
    output: _Stream,
    errors: _Stream,
    on_output: Callable[[bytes], None],
    on_complaint: Callable[[str], None] | None,
) -> NoReturn:
    """Pass on a command's two streams until they end, then raise with its last complaint."""

    async def relay_output() -> None:
        while data := await output.read(_READ_BYTES):
            on_output(data)

    async def last_complaint() -> str:
        complaint = ""
        while data := await errors.read(_READ_BYTES):
            complaint = " ".join(data.decode(errors="replace").split())[:_MAX_COMPLAINT_CHARACTERS]
            if on_complaint:
                on_complaint(complaint)
        return complaint

    _, complaint = await asyncio.gather(relay_output(), last_complaint())
    raise TestbedError(f"The command ended, saying {complaint or 'nothing'!r}.")
