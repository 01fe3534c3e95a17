import socket
import subprocess
from contextlib import suppress

from slicewise.runtime.ports import free_port
from tests.support.commands import SLICEWISE, slicewise
from tests.support.emulator import control
from tests.support.waiting import eventually


def write_config(tmp_path, port):
    path = tmp_path / "slicewise.yaml"
    testbed = f"{{enb: {{url: 'ws://127.0.0.1:{port}'}}}}"
    path.write_text(f"sites:\n  lab: {{scenario: demo, testbed: {testbed}}}\n")
    return path


def test_emulator_serves_its_site_until_it_is_told_to_stop(tmp_path):
    port = free_port()

    def reply():
        with suppress(OSError):
            return control(f"ws://127.0.0.1:{port}")

    command = [*SLICEWISE, "emulator", "--config", write_config(tmp_path, port)]
    with subprocess.Popen(command) as process:
        try:
            assert eventually(reply)["windows"] == {}
        finally:
            process.terminate()
    assert process.returncode == 0


def test_port_in_use_is_named_without_a_traceback(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = slicewise("emulator", "--config", write_config(tmp_path, port))
    assert result.returncode == 1
    assert f"cannot listen on 127.0.0.1:{port}" in result.stderr
    assert "Traceback" not in result.stderr
