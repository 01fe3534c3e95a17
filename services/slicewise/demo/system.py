"""The demo's processes: which there are, and in what order they stop."""

import asyncio
import json
import sys
from collections.abc import Collection
from pathlib import Path

from slicewise.demo.children import Child
from slicewise.demo.setup import demo_environment
from slicewise.runtime.ports import free_port

_WORKER = "bde-"
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # many small processes share the cores


class System:
    def __init__(self, config_file: Path, nsm_port: int) -> None:
        self._config_file = config_file
        self._children: dict[str, Child] = {}
        self._ports = {"nsm": nsm_port}

    def start(self, redis_command: list[str] | None, slices: Collection[str]) -> None:
        if redis_command:
            self._spawn("redis", redis_command, {})
        for service in ("emulator", "nsm", "collector"):
            self._start_service(service, service)
        self._start_workers(slices)

    async def follow(self, slices: Collection[str]) -> None:
        """Keep one worker for each of `slices`, which the API may have changed."""
        wanted = {_WORKER + name for name in slices}
        await self._stop([n for n in self._children if n.startswith(_WORKER) and n not in wanted])
        self._start_workers(slices)

    def revive(self) -> list[str]:
        """Restart the children that have died, and name them."""
        return [name for name, child in self._children.items() if child.revive()]

    async def stop(self) -> None:
        # The NSM needs the emulator and Redis to put back the safe allocation.
        await self._stop([name for name in self._children if name not in ("emulator", "redis")])
        await self._stop(list(self._children))

    def _start_workers(self, slices: Collection[str]) -> None:
        for name in slices:
            if _WORKER + name not in self._children:
                self._start_service(_WORKER + name, "bde", "--slice", name)

    def _start_service(self, name: str, *arguments: str) -> None:
        port = self._ports.setdefault(name, free_port())
        # -P: a folder named like one of our modules must not be imported from where the user is.
        command = [sys.executable, "-P", "-m", "slicewise", *arguments]
        command += ["--config", str(self._config_file)]
        self._spawn(name, command, {"SLICEWISE_HEALTH_PORT": str(port), **_ONE_THREAD})

    def _spawn(self, name: str, command: list[str], variables: dict[str, str]) -> None:
        log_file = self._config_file.with_name(f"{name}.log")
        self._children[name] = Child(name, command, demo_environment() | variables, log_file)
        self._write_targets()

    async def _stop(self, names: list[str]) -> None:
        await asyncio.gather(*(self._children[name].stop() for name in names))
        for name in names:
            del self._children[name]
        if names:
            self._write_targets()

    def _write_targets(self) -> None:
        """The services' addresses, for a Prometheus `file_sd_configs`."""
        targets = [
            {"targets": [f"127.0.0.1:{port}"], "labels": {"service": name.partition("-")[0]}}
            for name, port in self._ports.items()
            if name in self._children
        ]
        self._config_file.with_name("targets.json").write_text(json.dumps(targets, indent=2))
