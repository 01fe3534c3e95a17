import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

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


@pytest.mark.parametrize("library", ["typer", "numpy"])
def test_ctrl_c_while_a_library_loads_gives_no_traceback(library):
    script = f"""
import signal, sys
def interrupt(event, arguments):
    if event == "import" and arguments[0] == {library!r}:
        signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
import slicewise.__main__
"""
    command = [sys.executable, "-c", script, "provision", "--help"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (finished.returncode, finished.stderr) == (130, "")


@pytest.mark.parametrize(("arguments", "flag"), [([], "--version"), (["provision"], "--json")])
def test_help_shows_no_value_after_a_flag(arguments, flag):
    page = CliRunner().invoke(app.build_app("provision"), [*arguments, "--help"]).output
    assert flag in page
    assert "<bool>" not in page
