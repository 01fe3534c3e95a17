"""Runs a Compose project's services as plain processes, with no Docker engine.

Commands, variables, files and health checks are the project's own. Only what a container would
have to itself is translated: host names to loopback, ports to free ones, and mounts to folders.
"""

import json
import os
import re
import subprocess
import time
from collections import defaultdict
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

from deploy.tools import SEARCH_PATH, compose_config
from slicewise.bus.embedded import server_command
from slicewise.runtime.ports import free_port
from tests.support.waiting import eventually

_ADDRESS = re.compile(r"(?<=[/@ ])(emulator|redis|nsm)(?=:\d|$)|0\.0\.0\.0", re.MULTILINE)
_PORT = re.compile(r"\b(2222|6379|8001|900[012])\b")
_HTTP_PORT = re.compile(r"(nsm:)?\b8080\b")  # every Slicewise container has its own

_compose_config = cache(compose_config)


def project(env_file=os.devnull):
    return json.loads(_compose_config(str(env_file)))


class Stack:
    """A process is named for its service and replica, as in "bde-1"."""

    def __init__(self, folder, binds=None, is_ocudu=False):
        self.services = project()["services"]
        self._last_setup = "setup-ocudu" if is_ocudu else "setup"
        if not is_ocudu:  # as Compose does with a dependency whose profile is off
            for spec in self.services.values():
                spec.get("depends_on", {}).pop("setup-ocudu", None)
        self.ports = defaultdict(free_port)  # by process, or by the port that it stands for
        self._folder = folder
        self._binds = binds or {}  # other sources for bind mounts, by target
        self._processes = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self._processes.values():
            process.kill()
            process.wait()

    def up(self, *services):
        """Start these services and what they depend on, and wait until all are healthy."""
        for service in self._in_order(services):
            for needed in self.services[service].get("depends_on", ()):
                self._await_health(needed)
            for name in self.replicas(service):
                self._start(name)
            if service.startswith("setup"):
                assert self._processes.pop(f"{service}-1").wait(60) == 0, self.log(f"{service}-1")
            if service == self._last_setup:
                self._translate_volumes()
        for service in services:
            self._await_health(service)

    def stop_order(self):
        return [name.rpartition("-")[0] for name in reversed(self._processes)]

    def stop(self, service):
        processes = {name: self._processes[name] for name in self.replicas(service)}
        for process in processes.values():
            process.terminate()
        for name, process in processes.items():
            assert process.wait(30) == 0, self.log(name)

    def replicas(self, service):
        count = self.services[service].get("deploy", {}).get("replicas", 1)
        return [f"{service}-{number}" for number in range(1, count + 1)]

    def volume(self, name):
        path = self._folder / "volumes" / name
        path.mkdir(parents=True, exist_ok=True)
        return path

    def log(self, name):
        return (self._folder / f"{name}.log").read_text()

    def _in_order(self, services):
        graph, pending = {}, list(services)
        while pending:
            service = pending.pop()
            graph[service] = list(self.services[service].get("depends_on", ()))
            pending += graph[service]
        return TopologicalSorter(graph).static_order()

    def _start(self, name):
        spec = self._spec(name)
        command = (spec["entrypoint"] or ["slicewise"]) + spec["command"]
        if name == "redis-1":
            program = os.environ.get("REDIS_SERVER", server_command(0, self.volume("redis"))[0])
            command = [program, *spec["command"][1:], "--bind", "127.0.0.1"]
        with (self._folder / f"{name}.log").open("wb") as log:
            self._processes[name] = self._exec(name, command, stdout=log, stderr=log)

    def _await_health(self, service):
        for name in self._processes.keys() & self.replicas(service):
            eventually(lambda name=name: self._is_healthy(name), 120)

    def _is_healthy(self, name):
        assert self._processes[name].poll() is None, self.log(name)
        if name == "redis-1":  # its check needs the image's redis-cli
            return "Ready to accept connections" in self.log(name)
        _, *command = self._spec(name)["healthcheck"]["test"]
        if failed := self._exec(name, command, stdout=subprocess.DEVNULL).wait(60):
            time.sleep(0.2)  # each check is a process, and the services need the CPU
        return not failed

    def _exec(self, name, command, **streams):
        variables = self._spec(name).get("environment", {})
        program, *arguments = command
        return subprocess.Popen(
            [program, *(self._translate(name, word) for word in arguments)],
            env={"PATH": SEARCH_PATH}
            | {key: self._translate(name, value) for key, value in variables.items()},
            cwd=self._folder,
            **streams,
        )

    def _spec(self, name):
        return self.services[name.rpartition("-")[0]]

    def _translate_volumes(self):
        for path in (
            self.volume("config") / "slicewise.yaml",
            self.volume("secrets") / "redis-url",
        ):
            path.write_text(self._translate("collector-1", path.read_text()))

    def _translate(self, name, text):
        text = _HTTP_PORT.sub(
            lambda m: f"nsm:{self.ports['nsm-1']}" if m[1] else str(self.ports[name]), text
        )
        text = _PORT.sub(lambda m: str(self.ports[int(m[0])]), text)
        mounts = {each["target"]: each for each in self._spec(name)["volumes"]}
        # Not after a colon: the launcher's SOURCE:TARGET is a path in another container.
        targets = rf"(?<![\w:])({'|'.join(map(re.escape, mounts))})"
        text = _ADDRESS.sub("127.0.0.1", text)
        return re.sub(targets, lambda m: str(self._source(mounts[m[0]])), text)

    def _source(self, mount):
        if mount["type"] == "volume":
            return self.volume(mount["source"])
        source = self._binds.get(mount["target"], mount["source"])
        assert Path(source).name != "docker.sock", "a test may only use a mock of the engine"
        return source
