import json
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from slicewise.cli.provision import command
from slicewise.errors import InputError
from slicewise.lab.simbox_files.language.reading import read_cfg
from tests.support.commands import slicewise


@pytest.fixture
def demands(tmp_path):
    path = tmp_path / "demands.csv"
    path.write_text("video,voice\n" + "60,10\n10,60\n" * 10)
    return path


def provision(*arguments):
    """In this process, so that the replay is compiled once for all the tests."""
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_json_gives_the_budgets_and_each_share_served(demands):
    found = json.loads(provision(demands, "--json"))
    assert (found["shared_prbs"], found["isolated_prbs"]) == (70, 120)
    assert found["slices"]["video"]["served"] == 1


def test_one_slice_may_have_a_target_of_its_own(demands):
    found = json.loads(provision(demands, "--target", "video=0.5", "--target", "0.9", "--json"))
    assert [needs["target"] for needs in found["slices"].values()] == [0.5, 0.9]
    assert found["isolated_prbs"] == 70


def test_one_more_slice_is_tried_in_the_shared_budget_or_the_one_given(demands, tmp_path):
    more = tmp_path / "more.csv"
    more.write_text("robots\n20\n")
    assert "do not fit in 70 PRBs" in provision(demands, "--add", more)
    assert "slices fit in 90 PRBs" in provision(demands, "--add", more, "--budget", 90)


def test_narrow_terminal_cuts_no_figure(demands, monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    assert ["video", "95.00%", "100.00%", "60", "60"] in map(
        str.split, provision(demands).splitlines()
    )


def test_names_stay_text_in_the_table_and_the_plot(demands, tmp_path):
    demands.write_text("[/red],$\\nonsense$\n1,2\n")
    printed = provision(demands, "--plot", tmp_path / "plot.svg")
    assert all(name in printed for name in ("[/red]", "$\\nonsense$"))
    assert "$\\nonsense$" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("option", "value", "cause"),
    [
        ("--target", "high", "not a share"),
        ("--target", "nan", "such as 0.95"),
        ("--target", "vdeo=0.9", "no slice is named 'vdeo'"),
        ("--plot", "plot.bmp", "end the name in"),
        ("--plot", "/no/such/folder/plot.png", "cannot be written"),
    ],
)
def test_bad_option_is_refused_with_the_cause(demands, option, value, cause):
    with pytest.raises(InputError, match=cause):
        provision(demands, option, value)


def test_bad_cell_ends_the_command_with_its_place_and_no_traceback(demands):
    demands.write_text("video,voice\n1,-2\n")
    finished = slicewise("provision", demands)
    assert (finished.returncode, finished.stdout) == (2, "")
    assert finished.stderr.startswith(f"slicewise: {demands}, row 2, column 2 ('voice'): -2 is")


def test_example_needs_fewer_prbs_shared_than_isolated():
    found = json.loads(provision(Path(__file__).parents[2] / "examples" / "demands.csv", "--json"))
    assert found["shared_prbs"] <= found["sum_quantile_prbs"] < found["isolated_prbs"]


def test_ran_slicing_block_reads_as_amarisofts_and_keeps_a_name_as_text(tmp_path):
    (tmp_path / "demands.csv").write_text("video\\,2-00002A,voice\n7,30,0\n7,30,0\n")
    options = ["--ran-slicing", "--snssai", "voice=3"]
    (tmp_path / "block.cfg").write_text(
        slicewise("provision", tmp_path / "demands.csv", *options).stdout
    )
    assert read_cfg(tmp_path / "block.cfg", print)["ran_slicing"] == [
        {"sst": 1, "sd": 1, "ul_max_l_crb": 8},
        {"sst": 2, "sd": 42, "ul_max_l_crb": 30},
        {"sst": 3, "ul_max_l_crb": 1},
    ]
