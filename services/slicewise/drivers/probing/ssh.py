"""Runs commands on a testbed over SSH: by key, and only on a host whose own key is known."""

import asyncio
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn, TypeVar

import asyncssh

from slicewise.config.testbed import Ssh
from slicewise.drivers.probing.shell import Shell, relay
from slicewise.errors import TestbedError

# OpenSSH allows ten sessions on a connection, and those that are closing still count.
_SESSIONS_A_CONNECTION = 8
_LEAST_LOGIN_TIMEOUT_S = 10.0  # a login may wait for a reverse DNS look-up

_T = TypeVar("_T")


class SshShell(Shell):
    """Shares connections among commands, and opens more as they fill."""

    def __init__(self, login: Ssh, patience_s: float) -> None:
        self._login = login
        self._patience_s = patience_s
        self._sessions: dict[asyncssh.SSHClientConnection, int] = {}
        self._most_sessions = _SESSIONS_A_CONNECTION
        self._logging_in = asyncio.Lock()  # sshd drops logins that come in a crowd

    async def log_in(self) -> asyncssh.SSHClientConnection:
        """A connection with room for one more command."""
        async with self._logging_in:
            self._sessions = {c: n for c, n in self._sessions.items() if not c.is_closed()}
            for connection, sessions in self._sessions.items():
                if sessions < self._most_sessions:
                    return connection
            connection = await _connect(self._login, self._patience_s)
            self._sessions[connection] = 0
            return connection

    async def hold(self, on_ready: Callable[[], None]) -> NoReturn:
        connection = await self.log_in()
        on_ready()
        await connection.wait_closed()
        raise self._lost()

    async def run(
        self,
        command: Sequence[str],
        on_output: Callable[[bytes], None],
        on_complaint: Callable[[str], None] | None = None,
    ) -> NoReturn:
        connection = await self.log_in()
        self._sessions[connection] += 1
        try:
            process = await self._start(connection, shlex.join(command))
            try:
                await relay(process.stdout, process.stderr, on_output, on_complaint)
            finally:
                process.close()
        except (asyncssh.Error, OSError):
            raise self._lost() from None
        finally:
            if connection in self._sessions:
                self._sessions[connection] -= 1

    def close(self) -> None:
        while self._sessions:
            self._sessions.popitem()[0].close()

    async def _start(
        self, connection: asyncssh.SSHClientConnection, command: str
    ) -> asyncssh.SSHClientProcess[bytes]:
        try:
            return await connection.create_process(command, encoding=None)
        except asyncssh.ChannelOpenError as error:
            if not connection.is_closed():
                self._most_sessions = max(self._sessions[connection] - 1, 1)
            raise TestbedError(
                f"{self._login.host} refused an SSH session ({error.reason!r}). "
                "Check that the user may run commands."
            ) from None
        except asyncio.CancelledError:
            # The command may start all the same, and this is the only way left to stop it.
            connection.abort()
            raise

    def _lost(self) -> TestbedError:
        return TestbedError(f"The SSH connection to {self._login.host} was lost.")


async def _connect(login: Ssh, patience_s: float) -> asyncssh.SSHClientConnection:
    host = f"{login.host}:{login.port}"
    scan = f"ssh-keyscan -p {login.port} {shlex.quote(login.host)}"
    key = _load(asyncssh.read_private_key, login.key_file, "Give a key with no passphrase.")
    known_hosts = _load(asyncssh.read_known_hosts, login.known_hosts, f"Fill it with `{scan}`.")
    try:
        return await asyncssh.connect(
            login.host,
            login.port,
            username=login.user,
            client_keys=[key],
            known_hosts=known_hosts,
            preferred_auth="publickey",
            agent_path=None,
            config=None,
            connect_timeout=max(patience_s, _LEAST_LOGIN_TIMEOUT_S),
            keepalive_interval=patience_s,
            keepalive_count_max=2,
        )
    except asyncssh.HostKeyNotVerifiable:
        raise TestbedError(
            f"The host key of {host} is not in {login.known_hosts}. Compare the output of "
            f"`{scan}` with the key on the host itself, and add it there."
        ) from None
    except asyncssh.PermissionDenied:
        raise TestbedError(
            f"{host} refused the key {login.key_file} for {login.user}. "
            "Add its public half to that user's authorized_keys."
        ) from None
    except (asyncssh.Error, OSError, UnicodeError) as error:
        raise TestbedError(
            f"Cannot log in to {host} ({str(error) or 'no answer'}). "
            "Check the address, and that sshd runs."
        ) from None


def _load(read: Callable[[str], _T], path: Path, mend: str) -> _T:
    try:
        return read(str(path.expanduser()))
    except OSError as error:
        raise TestbedError(f"{path}: {error.strerror}. {mend}") from None
    except ValueError:
        # The library's message may quote the file, which may hold a private key.
        raise TestbedError(f"{path}: not in a form that can be used. {mend}") from None
