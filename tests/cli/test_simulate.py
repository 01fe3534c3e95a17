import json
from itertools import groupby

import pytest

from slicewise.errors import InputError
from slicewise.lab.trajectory_file import read_trajectories
from tests.support.commands import slicewise
from tests.support.lab import invoke, saved, scenario, udp_slice
from tests.support.samples import sample


def test_sample_ue_cfg_plays_2_4_and_6_users_for_120_300_and_480_seconds(tmp_path):
    result = invoke("simulate", sample("ue-rtp-6.cfg"), "--slots", 180, "--csv", tmp_path / "a.csv")
    (run,) = read_trajectories(tmp_path / "a.csv")
    spells = [
        (users, len(list(slots)) * run.slot_s) for users, slots in groupby(run.series("users"))
    ]
    assert spells == [(2, 120), (4, 300), (6, 480)]
    assert "config_sdr2.cfg is not there" in result.stderr
    assert "headroom" in result.stdout


def test_ue_cfg_is_not_played_past_its_end():
    with pytest.raises(InputError, match="ends after 720 slots"):
        invoke("simulate", sample("ue-rtp-6.cfg"), "--slots", 721)


def test_options_replace_the_sla_and_the_slot_but_keep_the_duration(tmp_path):
    path = saved(tmp_path / "s.yaml", scenario(slots=40, a=udp_slice()))
    options = ("--delay-ms", 80, "--statistic", "p90", "--slot-seconds", 2, "--estimator", "fixed")
    summary = json.loads(invoke("simulate", path, *options, "--json").stdout)
    assert (summary["slots"], summary["slot_s"]) == (20, 2)
    assert summary["slices"]["a"]["sla"] == {"delay_ms": 80, "statistic": "p90", "target": 0.95}
    fixed = summary["slices"]["a"]["allocators"]["fixed"]
    assert (fixed["mean_prbs"], fixed["met"], fixed["cost"]) == (90, 20, 1800)


def test_slices_that_contend_show_their_refusals(tmp_path):
    greedy = udp_slice(users=6, estimator="fixed", settings={"size": 18})
    path = saved(tmp_path / "s.yaml", scenario(budget_prbs=20, a=greedy, b=greedy))
    slices = json.loads(invoke("simulate", path, "--json").stdout)["slices"]
    assert all(each["allocators"]["fixed"]["refusal_misses"] > 0 for each in slices.values())
    table = invoke("simulate", path).stdout
    assert "refused" in table
    assert "broken" in table


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--estimator", "headroom", "--estimator", "vucb1"], "Did you mean 'v-ucb1'"),
        (["--report", "absent/report.html"], "cannot be written"),
        (["--csv", "s.yaml"], "already uses that file"),
        (["--slot-seconds", "nan"], "--slot-seconds: slot_s"),
        (["--target", 95], "between 0 and 1"),
    ],
)
def test_mistake_is_found_before_a_long_run(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path / "s.yaml", scenario(slots=10**6, a=udp_slice(users=60)))
    with pytest.raises(InputError, match=message):
        invoke("simulate", "s.yaml", *options)


def test_unknown_scenario_lists_the_built_in_ones():
    result = slicewise("simulate", "paper-9")
    assert result.returncode == 2
    assert "paper-1, paper-2, paper-3" in result.stderr
    assert "Traceback" not in result.stderr
