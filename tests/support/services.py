"""Services as real processes, which a test or a benchmark may kill, pause and start again."""

import multiprocessing
import os
import subprocess
from contextlib import contextmanager

import httpx
from prometheus_client.parser import text_string_to_metric_families

from slicewise.runtime.ports import free_port
from tests.support.commands import SLICEWISE
from tests.support.waiting import eventually

_KERNELS = ("OPENBLAS_", "NPY_")


class Services:
    """A process is named for its command, as in "nsm", "bde video" or, for a second, "nsm 2"."""

    spawn = subprocess.Popen

    def __init__(self, config_file, config, variables=None):
        self.config = config
        self.processes = {}
        self.ports = {"nsm": config.nsm_port}
        self.http = httpx.Client(
            base_url=f"http://127.0.0.1:{config.nsm_port}",
            headers={"Authorization": f"Bearer {config.required_token()}"},
            timeout=30,
            trust_env=False,
        )
        self.config_file = config_file
        self.variables = {
            "PATH": os.environ["PATH"],
            # Tests compare a worker's state with their own to the last bit, which kernels change.
            **{key: value for key, value in os.environ.items() if key.startswith(_KERNELS)},
            "OPENBLAS_NUM_THREADS": "1",
            **(variables or {}),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.http.close()
        for name in list(self.processes):
            self.kill(name)

    def start(self, *names):
        """Returns once each of them serves its health routes."""
        for name in names:
            command, *rest = name.split()
            port = self.ports.setdefault(name, free_port())
            arguments = ["--slice", rest[0]] if rest and rest[0] in self.config.slices else []
            arguments += [each for each in rest if each.startswith("--")]
            port_variable = "SLICEWISE_NSM_PORT" if command == "nsm" else "SLICEWISE_HEALTH_PORT"
            with self._log_file(name).open("ab") as log:
                self.processes[name] = self.spawn(
                    [*SLICEWISE, command, "--config", self.config_file, *arguments],
                    env={port_variable: str(port), **self.variables},
                    stderr=log,
                )
        eventually(lambda: all(self.get(name, "/ric/v1/health/alive") for name in names), 90)

    def kill(self, name):
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def terminate(self, name, status=0):
        self.processes[name].terminate()
        assert self.processes[name].wait(30) == status, self.log(name)
        del self.processes[name]

    def log(self, name):
        return self._log_file(name).read_text()

    def get(self, name, path):
        try:
            return self.http.get(f"http://127.0.0.1:{self.ports[name]}{path}")
        except httpx.TransportError:
            return None

    def metrics(self, name, metrics, **labels):
        """Each metric's sum over the samples with these labels, from one scrape."""
        lines = self.http.get(f"http://127.0.0.1:{self.ports[name]}/metrics").text.splitlines()
        wanted = "\n".join(line for line in lines if line.startswith(tuple(metrics)))
        samples = [s for family in text_string_to_metric_families(wanted) for s in family.samples]
        return [
            sum(s.value for s in samples if s.name == metric and labels.items() <= s.labels.items())
            for metric in metrics
        ]

    def metric(self, name, metric, **labels):
        return self.metrics(name, [metric], **labels)[0]

    def _log_file(self, name):
        return self.config_file.with_name(f"{name}.log")


@contextmanager
def forked(function, *arguments):
    process = multiprocessing.get_context("fork").Process(target=function, args=arguments)
    process.start()
    try:
        yield process
    finally:
        process.kill()
        process.join()
