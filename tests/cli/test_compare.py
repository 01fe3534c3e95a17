import json

import pytest

from slicewise.lab.trajectory_file import read_trajectories
from tests.support.lab import invoke, saved, scenario, udp_slice, users_between


def test_comparison_has_the_papers_estimators_and_both_references():
    summary = json.loads(invoke("compare", "paper-1", "--slots", 10, "--json").stdout)
    scores = summary["slices"]["udp"]["allocators"]
    assert {"headroom", "value-iteration", "v-ucb1", "monte-carlo", "no-adaptation"} < set(scores)
    references = [name for name, score in scores.items() if score["reference"]]
    assert references == ["best-constant", "clairvoyant"]
    ratio = scores["v-ucb1"]["mean_prbs"] / scores["clairvoyant"]["mean_prbs"]
    assert scores["v-ucb1"]["prbs_over_clairvoyant"] == pytest.approx(ratio)


def test_slices_that_share_a_band_are_compared_on_the_same_traffic_in_csv_and_html(tmp_path):
    idle_at_first = udp_slice(ues=[users_between(5, 20)])
    path = saved(tmp_path / "s.yaml", scenario(slots=20, a=udp_slice(), b=idle_at_first))
    csv, report = tmp_path / "runs.csv", tmp_path / "report.html"
    invoke("compare", path, "--estimator", "headroom", "--csv", csv, "--report", report)
    users = {
        run.allocator: list(run.series("users"))
        for run in read_trajectories(csv)
        if run.slice_name == "b"
    }
    assert users == dict.fromkeys(["headroom", "best-constant", "clairvoyant"], [0] * 5 + [4] * 15)
    page = report.read_text()
    assert "against the budget that they share" in page
    assert page.count("Slots met by user count") == 4  # a caption and an alt text for each slice
