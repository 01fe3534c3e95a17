"""An SSH server that plays the two commands which Slicewise runs. It never starts a process."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from ipaddress import ip_address

import asyncssh

from slicewise.config.testbed import MacLog
from slicewise.emulator.live.network import Network
from slicewise.emulator.live.ping import PingCommand
from slicewise.errors import InputError

_PING = re.compile(r"ping -n -D -O -i (?P<interval>[0-9.]+) -s (?P<size>[0-9]{1,4}) (?P<to>\S+)")
_TAIL = ["tail", "-n", "0", "-F", "--"]
_UNTRANSLATED = ["env", "LC_ALL=C"]
_SHORTEST_INTERVAL_S = 0.002
_MOST_PINGS = 8192
_NOT_FOUND = 127

Write = Callable[[str], None]


class SshHost:
    def __init__(self, network: Network, mac_log: MacLog) -> None:
        self.is_down = False
        self.links: set[asyncssh.SSHServerConnection] = set()
        self._network = network
        self._mac_log = mac_log

    def drop_links(self) -> None:
        for link in list(self.links):
            link.abort()

    @contextmanager
    def running(self, command_line: str, write: Write, complain: Write) -> Iterator[None]:
        """Feed a command's output to `write`. Raises InputError for any other command."""
        try:
            words = shlex.split(command_line)
            if words[:2] == _UNTRANSLATED:
                words = words[2:]
            ping = _ping_command(words)
        except ValueError as error:
            raise InputError(str(error)) from None
        if ping:
            if len(self._network.pings) >= _MOST_PINGS:
                raise InputError(f"the emulator runs at most {_MOST_PINGS:,} pings at once")
            with self._network.pinging(ping, write):
                yield
        elif words[:-1] != _TAIL:
            raise InputError("the emulator runs only Slicewise's ping and tail")
        elif words[-1] != self._mac_log.path:
            complain(f"tail: cannot open '{words[-1]}' for reading: No such file or directory\n")
            yield
        else:
            followers = self._network.logs[self._mac_log.writer].followers
            followers.append(write)
            try:
                yield
            finally:
                followers.remove(write)


def _ping_command(words: Sequence[str]) -> PingCommand | None:
    match = _PING.fullmatch(" ".join(words))
    if match is None:
        return None
    if float(match["interval"]) < _SHORTEST_INTERVAL_S:
        raise InputError("ping: cannot flood, minimal interval is 2 ms")
    return PingCommand(str(ip_address(match["to"])), float(match["interval"]), int(match["size"]))


class Login(asyncssh.SSHServer):
    """One connection."""

    def __init__(self, host: SshHost, keys: Mapping[str, Sequence[asyncssh.SSHKey]]) -> None:
        self._host = host
        self._keys_by_user = keys

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._link = conn
        self._host.links.add(conn)
        if self._host.is_down:
            conn.abort()

    def connection_lost(self, exc: Exception | None) -> None:
        self._host.links.discard(self._link)

    def public_key_auth_supported(self) -> bool:
        return True

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        return key in self._keys_by_user.get(username, ())

    def session_requested(self) -> "_Session":
        return _Session(self._host)


class _Session(asyncssh.SSHServerSession[str]):
    def __init__(self, host: SshHost) -> None:
        self._host = host
        self._command = ExitStack()
        self._is_read = True

    def connection_made(self, chan: asyncssh.SSHServerChannel[str]) -> None:
        self._channel = chan

    def exec_requested(self, command: str) -> bool:
        return True

    def session_started(self) -> None:
        command_line = self._channel.get_command() or ""
        try:
            running = self._host.running(command_line, self._write, self._channel.write_stderr)
            self._command.enter_context(running)
        except InputError as error:
            self._channel.write_stderr(f"{error}\n")
            self._channel.exit(_NOT_FOUND)

    def eof_received(self) -> bool:
        return True  # Neither command reads its input.

    def pause_writing(self) -> None:
        self._is_read = False

    def resume_writing(self) -> None:
        self._is_read = True

    def connection_lost(self, exc: Exception | None) -> None:
        self._command.close()

    def _write(self, text: str) -> None:
        # Output for a client that has stopped reading is dropped, to keep memory bounded.
        if self._is_read and not self._channel.is_closing():
            self._channel.write(text)
