"""A Callbox and a Simbox that play a scenario in real time, for ever."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any, Self

from pydantic import BaseModel, Field

from slicewise.config.testbed import Ssh, Testbed
from slicewise.emulator.faults import Faults
from slicewise.emulator.live.log_file import LogFile
from slicewise.emulator.live.network import Network
from slicewise.emulator.mac import compile_kernel
from slicewise.emulator.servers.api import Api, Message, Request
from slicewise.emulator.servers.enb import Enb
from slicewise.emulator.servers.listening import serving_api, serving_ssh
from slicewise.emulator.servers.mme import Mme
from slicewise.emulator.servers.simbox import Simbox
from slicewise.emulator.servers.ssh import SshHost
from slicewise.files.documents import Strict, validate
from slicewise.radio.allocation import CellLink, Window
from slicewise.scenario.model import Scenario

_TICK_S = 0.025  # how late a ping's line or a log's may be written


class _Control(Strict):
    """The `emulator` request."""

    message: str
    message_id: Any = None
    faults: dict[str, Any] = {}
    for_s: Annotated[float, Field(gt=0)] | None = None
    drop_links: bool = False
    kill_ssh: bool = False
    restart_enb: bool = False


class EmulatedTestbed:
    """Serves at the addresses of `testbed` while entered, or on `listen_host` at their ports.

    After entry, `testbed` is the configuration that reaches it, with a port for each that was 0.
    """

    def __init__(
        self,
        scenario: Scenario,
        testbed: Testbed,
        seed: int = 0,
        *,
        listen_host: str | None = None,
    ) -> None:
        self.testbed = testbed
        self._listen_host = listen_host
        self._network = network = Network(scenario, seed)
        self._enb = Enb(network, testbed.enb.password)
        self._simbox = Simbox(network, testbed.simbox.password if testbed.simbox else None)
        mme = Mme(network, testbed.mme.password if testbed.mme else None)
        self._apis: dict[str, Api] = {"enb": self._enb, "mme": mme, "simbox": self._simbox}
        self._ssh = SshHost(network, testbed.mac_log)
        self._enb.handlers["emulator"] = self._control
        for name, api in self._apis.items():
            api.handlers["quit"] = partial(self._quit, name)

    async def __aenter__(self) -> Self:
        # Before listening: UEs that are listed while time stands still would seem to send nothing.
        await asyncio.to_thread(compile_kernel)
        self._network.clock.start()
        async with AsyncExitStack() as stack:
            self._open_log_file()
            await self._listen(stack)
            self._player = asyncio.create_task(self._play())
            self._servers = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        async with self._servers:
            self._player.cancel()
            await asyncio.wait([self._player])
            if not self._player.cancelled():
                self._player.result()

    @property
    def is_playing(self) -> bool:
        return not self._player.done()

    @property
    def faults(self) -> Faults:
        return self._network.faults

    @property
    def windows(self) -> dict[CellLink, Window]:
        """The windows in force, by cell and direction."""
        return {
            (cell.id, direction): window
            for cell in self._network.cells.values()
            for direction, window in cell.windows.items()
            if window
        }

    @property
    def journal(self) -> list[Message]:
        """The latest accepted changes of windows: `received_at`, `client` and `cells`."""
        return list(self._enb.journal)

    @property
    def pings_running(self) -> int:
        return len(self._network.pings)

    def set_faults(self, **switches: object) -> None:
        """Change the named switches of `Faults`, and leave the rest."""
        faults = validate(Faults, self.faults.model_dump() | switches, "faults")
        if faults.enb_down != self.faults.enb_down:
            self.restart_enb()
        self._network.set_faults(faults)
        parts: dict[str, Api | SshHost] = {**self._apis, "ssh": self._ssh}
        for name, part in parts.items():
            is_cut_off = part is self._simbox and faults.simbox_cut_off
            part.is_down = is_cut_off or getattr(faults, f"{name}_down")
            if part.is_down:
                part.drop_links()
        if faults.hang:
            self._enb.answering.clear()
        else:
            self._enb.answering.set()

    def drop_links(self) -> None:
        """Cut every WebSocket without a goodbye."""
        for api in self._apis.values():
            api.drop_links()

    def kill_ssh(self) -> None:
        """Cut every SSH connection, and so end its commands."""
        self._ssh.drop_links()

    def restart_enb(self) -> None:
        """The eNB cuts its links, loses its windows, and gives its UEs new ids."""
        self._enb.restart()

    def _open_log_file(self) -> None:
        settings = self.testbed.mac_log
        # Over SSH the path is one on the emulated host, so nothing is written on this one.
        if settings.source == "file" and settings.path:
            file = LogFile(Path(settings.path).expanduser(), settings.writer, self._network.version)
            (self._enb if settings.writer == "enb" else self._simbox).logs.file = file
            self._network.logs[settings.writer].followers.append(file.write)

    async def _listen(self, stack: AsyncExitStack) -> None:
        reached: dict[str, BaseModel | None] = {}
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="slicewise-")))
        for name, api in self._apis.items():
            if endpoint := getattr(self.testbed, name):
                server = serving_api(api, endpoint, self._listen_host, scratch)
                reached[name] = await stack.enter_async_context(server)
        logins = [each for each in (self.testbed.ssh, self.testbed.mac_log.ssh) if each]
        ports = {}
        for port in {login.port for login in logins}:
            sharing = [login for login in logins if login.port == port]
            ports[port] = await stack.enter_async_context(
                serving_ssh(self._ssh, sharing, self._listen_host)
            )

        def at_its_port(login: Ssh | None) -> Ssh | None:
            return login.model_copy(update={"port": ports[login.port]}) if login else None

        mac_log = self.testbed.mac_log
        reached["mac_log"] = mac_log.model_copy(update={"ssh": at_its_port(mac_log.ssh)})
        reached["ssh"] = at_its_port(self.testbed.ssh)
        self.testbed = self.testbed.model_copy(update=reached)

    async def _play(self) -> None:
        while True:
            await asyncio.sleep(_TICK_S)
            self._network.advance()

    async def _quit(self, name: str, _: Request) -> Message:
        asyncio.get_running_loop().call_soon(partial(self.set_faults, **{f"{name}_down": True}))
        return {}

    async def _control(self, request: Request) -> Message:
        control = validate(_Control, request.body, "emulator")
        former = self.faults.model_dump(include=set(control.faults))
        faults = validate(Faults, self.faults.model_dump() | control.faults, "emulator: faults")
        # The reply must leave before its link is cut.
        loop = asyncio.get_running_loop()
        loop.call_soon(partial(self.set_faults, **control.faults))
        if control.drop_links:
            loop.call_soon(self.drop_links)
        if control.kill_ssh:
            loop.call_soon(self.kill_ssh)
        if control.restart_enb:
            loop.call_soon(self.restart_enb)
        if control.for_s:
            loop.call_later(control.for_s, partial(self.set_faults, **former))
        windows: dict[int, Message] = {}
        for (cell_id, direction), window in self.windows.items():
            windows.setdefault(cell_id, {})[direction] = asdict(window)
        return {
            "faults": faults.model_dump(),
            "windows": windows,
            "journal": self.journal,
            "pings_running": self.pings_running,
        }
