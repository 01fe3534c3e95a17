import os
import subprocess
from pathlib import Path

import pytest

from slicewise.cli import app
from tests.support.commands import SLICEWISE


def print_to(output):
    command = [*SLICEWISE, "inspect-log", os.devnull, "--json"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    return subprocess.run(
        command, stdout=output, stderr=subprocess.PIPE, env=buffered, text=True, check=False
    )


def test_closed_pipe_ends_a_command_quietly():
    read_end, write_end = os.pipe()
    os.close(read_end)
    with os.fdopen(write_end, "w") as pipe:
        finished = print_to(pipe)
    assert (finished.returncode, finished.stderr) == (1, "")


def test_full_disk_gets_a_message_and_no_traceback():
    with Path("/dev/full").open("w") as full:
        finished = print_to(full)
    assert finished.returncode == 1
    assert finished.stderr == "slicewise: cannot write: No space left on device.\n"


def test_ctrl_c_while_a_command_loads_gives_no_traceback(monkeypatch, capsys):
    def interrupted(_module):
        raise KeyboardInterrupt

    monkeypatch.setattr(app, "import_module", interrupted)
    with pytest.raises(SystemExit, match="130"):
        app.main()
    assert capsys.readouterr().err == ""
