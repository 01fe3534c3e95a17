import re
import signal
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import yaml

from slicewise.runtime.ports import free_port
from tests.support.commands import SLICEWISE, slicewise
from tests.support.waiting import eventually

EXAMPLE = Path(__file__).parents[2] / "examples/emulated.yaml"


def example():
    text = re.sub(r"\b(6390|900.|2222)\b", lambda _: str(free_port()), EXAMPLE.read_text())
    return yaml.safe_load(text) | {"nsm_port": free_port()}


@contextmanager
def running(folder):
    with subprocess.Popen(
        [*SLICEWISE, "run"], cwd=folder, stdout=subprocess.PIPE, text=True
    ) as run:
        try:
            yield run
        finally:
            run.terminate()


def test_tutorial_goes_from_shadow_to_control_and_keeps_its_counts_as_a_site_is_added(tmp_path):
    document = example()

    def robots():
        url = f"http://127.0.0.1:{document['nsm_port']}/v1/slices/robots"
        with suppress(httpx.TransportError):
            return httpx.get(url, trust_env=False).json()
        return {"sla_slots": 0}

    (tmp_path / "slicewise.yaml").write_text(yaml.safe_dump(document))
    with running(tmp_path) as run:
        eventually(lambda: robots()["sla_slots"] >= 2, 90)
        assert "already being run" in slicewise("run", cwd=tmp_path).stderr
        slots, children = robots()["slots"], psutil.Process(run.pid).children()
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 0
    assert (len(children), any(each.is_running() for each in children)) == (5, False)

    document["sites"]["lab"]["mode"] = "control"
    document["sites"]["annex"] = {
        "scenario": "paper-1",
        "testbed": {"enb": {"url": f"ws://127.0.0.1:{free_port()}"}},
    }
    (tmp_path / "slicewise.yaml").write_text(yaml.safe_dump(document))
    with running(tmp_path):
        assert eventually(lambda: robots().get("slots"), 90) >= slots
        eventually(lambda: not robots()["stale"] and robots()["granted_prbs"] < 90)


def test_scenario_that_is_missing_is_refused_once(tmp_path):
    (tmp_path / "slicewise.yaml").write_text(EXAMPLE.read_text().replace(": demo", ": absent.yaml"))
    result = slicewise("run", cwd=tmp_path, timeout=60)
    assert (result.returncode, result.stdout) == (2, "")
    assert "absent.yaml" in result.stderr


def test_emulated_and_real_sites_in_one_file_are_refused(tmp_path):
    document = example()
    document["sites"]["radio"] = {"testbed": {"enb": {"url": f"ws://127.0.0.1:{free_port()}"}}}
    (tmp_path / "slicewise.yaml").write_text(yaml.safe_dump(document))
    result = slicewise("run", cwd=tmp_path, timeout=20)
    assert (result.returncode, result.stdout) == (2, "")
    assert "a scenario in all or in none" in result.stderr


def test_running_redis_that_has_served_the_emulator_is_refused_to_a_radio(tmp_path, redis_server):
    document = example() | {"redis_url": redis_server.url}
    (tmp_path / "slicewise.yaml").write_text(yaml.safe_dump(document))
    with running(tmp_path):
        eventually(redis_server.client.dbsize)
    del document["sites"]["lab"]["scenario"]
    (tmp_path / "slicewise.yaml").write_text(yaml.safe_dump(document))
    with running(tmp_path) as run:
        assert run.wait(20) == 2


def test_two_files_have_state_of_their_own(tmp_path):
    folders = set()
    for lab in (tmp_path / "north", tmp_path / "south"):
        lab.mkdir()
        (lab / "slicewise.yaml").write_text(yaml.safe_dump(example()))
        with running(lab) as run:
            folders.add(next(line for line in run.stdout if line.startswith("Logs")))
    assert len(folders) == 2
