import pytest

from slicewise.errors import InputError
from slicewise.lab.outputs import check_outputs, writing


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["link.yaml"], "already uses that file"),
        (["out.csv", "out.csv"], "already uses that file"),
        (["absent/out.csv"], "cannot be written: No such file"),
        (["."], "is a folder"),
    ],
)
def test_output_that_would_fail_or_destroy_an_input_is_refused(tmp_path, names, message):
    source = tmp_path / "scenario.yaml"
    source.touch()
    (tmp_path / "link.yaml").symlink_to(source)
    with pytest.raises(InputError, match=message):
        check_outputs([tmp_path / name for name in names], [source])


def test_interrupted_write_leaves_the_former_file_and_nothing_else(tmp_path):
    def write_half():
        with writing(path) as file:
            file.write("half")
            raise KeyboardInterrupt

    path = tmp_path / "out.csv"
    path.write_text("former")
    with pytest.raises(KeyboardInterrupt):
        write_half()
    assert [each.read_text() for each in tmp_path.iterdir()] == ["former"]


def test_output_that_is_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "out.csv").symlink_to("out.csv")
    with pytest.raises(InputError, match="cannot be written: Too many levels"):
        check_outputs([tmp_path / "out.csv"], [])
