import pytest

from slicewise.emulator.live.log_file import LogFile
from slicewise.errors import InputError


def test_rotation_keeps_one_archive_and_splits_no_line(tmp_path):
    file = LogFile(tmp_path / "enb0.log", "enb", "2024-03-15", rotate_bytes=1000)
    file.write("whole")
    for _ in range(1000):
        file.write(" line\nwhole")
    current, archive = (path.read_text() for path in sorted(tmp_path.iterdir()))
    assert len(current) + len(archive) < 2500
    assert current.startswith("# lteenb version 2024-03-15")
    assert {line for line in archive.splitlines() if line[0] != "#"} == {"whole line"}


def test_log_of_an_earlier_run_is_archived(tmp_path):
    for text in ("first\n", "second\n"):
        LogFile(tmp_path / "ue0.log", "simbox", "2021-09-18").write(text)
    assert [path.read_text().split()[-1] for path in sorted(tmp_path.iterdir())] == [
        "second",
        "first",
    ]


def test_someone_elses_log_is_left_alone(tmp_path):
    path = tmp_path / "enb0.log"
    path.write_text("# lteenb version 2024-03-15, gcc 9.2.1\n")
    with pytest.raises(InputError, match="will not replace it"):
        LogFile(path, "enb", "2024-03-15")
    assert path.read_text().endswith("gcc 9.2.1\n")
