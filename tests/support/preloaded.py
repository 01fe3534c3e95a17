"""A service's process, forked from one that has imported it. Imports are half of a test's CPU."""

import multiprocessing
import os
import sys

from slicewise.cli.app import main
from tests.support.commands import SLICEWISE

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "pytest",
        "slicewise.emulator.testbed",
        *(f"slicewise.cli.{name}" for name in ("bde", "collector", "emulator", "nsm", "root")),
    ]
)


def _run(arguments, variables, log_path):
    os.dup2(os.open(log_path, os.O_WRONLY | os.O_APPEND), sys.stderr.fileno())
    os.environ.clear()
    os.environ.update(variables)
    sys.argv = ["slicewise", *arguments]
    main()


class Preloaded:
    """As much of `subprocess.Popen` as `Services` uses."""

    def __init__(self, command, env, stderr):
        arguments = [str(each) for each in command[len(SLICEWISE) :]]
        self._process = _CONTEXT.Process(target=_run, args=(arguments, env, stderr.name))
        self._process.start()
        self.pid = self._process.pid
        self.kill, self.terminate = self._process.kill, self._process.terminate

    def send_signal(self, number):
        os.kill(self.pid, number)

    def wait(self, timeout=None):
        self._process.join(timeout)
        return self._process.exitcode
