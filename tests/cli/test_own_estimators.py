import json
import os
from pathlib import Path

import pytest
from typer.testing import CliRunner

from slicewise import EstimatorError, InputError
from slicewise.cli.app import build_app
from slicewise.lab.trajectory_file import read_trajectories
from tests.support.commands import slicewise
from tests.support.lab import invoke, live_config, saved, scenario, udp_slice
from tests.support.own import EXAMPLE, own, trap

ROOT = Path(__file__).parents[2]


def test_example_of_the_docs_is_short_and_is_compared_and_replayed(tmp_path):
    source = (ROOT / "examples/my_estimator.py").read_text()
    assert source in (ROOT / "docs/research.md").read_text()
    assert len(source.splitlines()) <= 20
    csv = tmp_path / "run.csv"
    options = ("--estimator", EXAMPLE, "--json")
    summary = json.loads(
        invoke("compare", "paper-1", "--slots", 300, "--csv", csv, *options).stdout
    )
    score = summary["slices"]["udp"]["allocators"]["my_estimator.py:PerUser"]
    assert (score["keeps_sla"], score["mean_prbs"] < 50) == (True, True)
    assert read_trajectories(csv)[0].allocator == "my_estimator.py:PerUser"
    assert json.loads(invoke("replay", csv, *options).stdout)["slots_learned"] == 900


def test_entry_point_and_module_are_found_and_their_prints_stay_out_of_the_json(tmp_path):
    own(tmp_path, "def learn(self, feedback): print('learning')", name="shelf")
    (metadata := tmp_path / "shelf-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Name: shelf\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[slicewise.estimators]\nshelved = shelf:Mine\n")
    path = saved(tmp_path / "s.yaml", scenario(slots=3, a=udp_slice(estimator="shelved")))
    arguments = ("--estimator", "shelved", "--estimator", "shelf:Mine", "--seeds", 2, "--json")
    result = slicewise("simulate", path, *arguments, env=os.environ | {"PYTHONPATH": str(tmp_path)})
    scores = json.loads(result.stdout)["slices"]["a"]["allocators"]
    assert {name: each["mean_prbs"] for name, each in scores.items()} == {
        "shelved": 24,
        "shelf:Mine": 24,
    }


@pytest.mark.parametrize("command", ["simulate", "compare", "demo"])
def test_scenario_file_cannot_load_code(tmp_path, command):
    reference, mark = trap(tmp_path)
    path = saved(tmp_path / "s.yaml", scenario(a=udp_slice(estimator=reference)))
    arguments = ["--port", 0, "--slots", 1, "--scenario", path] if command == "demo" else [path]
    with pytest.raises(InputError, match=r"slices\.a: .* only the command line"):
        invoke(command, *arguments)
    assert not mark.exists()


def test_failing_estimator_is_named_and_the_other_slice_is_played_to_the_end(tmp_path):
    reference = own(tmp_path, "def learn(self, feedback): 1 / 0")
    slices = {"bad": udp_slice(estimator=reference), "good": udp_slice()}
    path = saved(tmp_path / "s.yaml", scenario(**slices))
    words = ["simulate", str(path), "--load", reference, "--json"]
    result = CliRunner().invoke(build_app("simulate"), words)
    assert isinstance(result.exception, EstimatorError)
    assert "slice bad, seed 1, slot 1: estimator mine.py:Mine failed" in str(result.exception)
    played = json.loads(result.stdout)["slices"]
    assert played["bad"]["allocators"] == {}
    assert played["good"]["allocators"]["headroom"]["met"] >= 38


def test_warm_start_needs_a_checkpoint(tmp_path, redis_server, monkeypatch):
    monkeypatch.setattr("slicewise.cli.replay.log_only_warnings", lambda *_: None)
    invoke("simulate", "paper-1", "--slots", 3, "--csv", tmp_path / "run.csv")
    config = live_config(tmp_path / "slicewise.yaml", redis_server.url, estimator=EXAMPLE)
    with pytest.raises(InputError, match="has no checkpoint to store"):
        invoke("replay", tmp_path / "run.csv", "--config", config, "--slice", "live")
