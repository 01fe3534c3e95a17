import signal
import subprocess
from contextlib import contextmanager, suppress

import httpx
import psutil
import pytest

from slicewise.runtime.http import listen
from slicewise.runtime.ports import free_port
from tests.support.commands import SLICEWISE, slicewise
from tests.support.samples import sample
from tests.support.waiting import eventually


class Demo:
    def __init__(self, process, port):
        self.process = process
        self._url = f"http://127.0.0.1:{port}"

    def get(self, path):
        with suppress(httpx.TransportError):
            return httpx.get(self._url + path, trust_env=False).json()
        return []

    def measured_slices(self):
        slices = self.get("/v1/slices")
        return all(each["sla_attainment"] is not None for each in slices) and slices

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def worker(self, name):
        with suppress(psutil.Error):
            return next((each for each in self.children() if name in each.cmdline()), None)


@contextmanager
def running_demo(*arguments):
    port = free_port()
    command = [*SLICEWISE, "demo", "--port", str(port), *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Demo(process, port)
        finally:
            process.terminate()


def test_demo_restarts_a_child_stops_cleanly_and_carries_on_from_its_state(tmp_path):
    with running_demo("--state-dir", tmp_path) as demo:
        assert len(eventually(demo.measured_slices, 90)) == 3
        assert "another demo" in slicewise("demo", "--port", 0, "--state-dir", tmp_path).stderr
        killed = demo.worker("voice")
        killed.kill()
        eventually(lambda: demo.worker("voice") not in (None, killed))
        before = demo.get("/v1/slices/robots")
        learned = demo.get("/v1/slices/robots/policy")["slots_learned"]
        history = demo.get("/v1/slices/robots/history")
        children = demo.children()
        demo.process.send_signal(signal.SIGINT)
        output, _ = demo.process.communicate(timeout=60)
    assert demo.process.returncode == 0
    assert "bde-voice died, and was restarted" in output
    assert len(children) == 7
    assert not any(child.is_running() for child in children)

    with running_demo("--state-dir", tmp_path) as demo:
        after = eventually(demo.measured_slices, 90)[0]
        assert after["slot"] >= before["slot"]
        assert after["slots"] >= before["slots"] > 0
        assert demo.get("/v1/slices/robots/policy")["slots_learned"] >= learned > 0
        assert demo.get("/v1/slices/robots/history")[: len(history)] == history
        children = demo.children()
        demo.process.kill()
    assert not psutil.wait_procs(children, timeout=60)[1]


def test_demo_runs_a_given_number_of_slots_on_a_recorded_channel():
    trace = sample("drive-test-cqi.csv")
    result = slicewise("demo", "--port", 0, "--slots", 4, "--cqi-trace", trace, timeout=150)
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("PRBs granted") in (3, 4, 5)
    assert "After 0 of 4 slots" in result.stdout
    assert "After 4 of 4 slots" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((), "cannot listen"), (("--cqi-trace", "absent.csv"), "absent.csv: cannot be read")],
)
def test_demo_that_cannot_start_says_why(arguments, cause):
    with listen("127.0.0.1", 0) as taken:
        result = slicewise("demo", "--port", taken.getsockname()[1], *arguments, timeout=60)
    assert result.returncode != 0
    assert cause in result.stderr
    assert "Traceback" not in result.stderr
