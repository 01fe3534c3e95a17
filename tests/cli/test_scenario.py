import json
from pathlib import Path

import pytest

from slicewise.errors import InputError
from tests.support.lab import invoke

EXAMPLE = Path(__file__).parents[2] / "examples" / "scenario.yaml"


def test_example_and_the_ue_cfg_written_from_it_play_alike(tmp_path):
    invoke("scenario", EXAMPLE, "--out", tmp_path / "new", "--seed", 3, "--slots", 100)
    assert (tmp_path / "new" / "users.png").read_bytes().startswith(b"\x89PNG")
    original, again = (
        json.loads(invoke("simulate", source, "--seed", 3, "--slots", 100, "--json").stdout)
        for source in (EXAMPLE, tmp_path / "new" / "ue.cfg")
    )
    assert again["slices"] == original["slices"]


def test_labs_own_file_is_replaced_only_by_force(tmp_path):
    (tmp_path / "ue.cfg").write_text("// the lab's own")
    with pytest.raises(InputError, match="exists and differs"):
        invoke("scenario", "paper-3", "--out", tmp_path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["// the lab's own"]
    invoke("scenario", "paper-3", "--out", tmp_path, "--force", "--server", "127.0.0.2")
    assert 'dst_addr: "127.0.0.2"' in (tmp_path / "ue.cfg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["bursty-video"], "cannot play video"),
        (["paper-1", "--server", '1", quit: "'], "not an IPv4 address"),
    ],
)
def test_refusal_writes_nothing(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        invoke("scenario", *arguments, "--out", tmp_path / "new")
    assert not list(tmp_path.iterdir())
