import gzip
import os
from contextlib import closing

import pytest

from slicewise.drivers.amarisoft.maclog.growing_file import MAX_BACKLOG_BYTES, GrowingFile
from slicewise.errors import TestbedError


@pytest.fixture
def path(tmp_path):
    return tmp_path / "enb0.log"


@pytest.fixture
def file(path):
    with closing(GrowingFile(path)) as file:
        yield file


def news(file):
    return "".join(iter(file.read, None))


def append(path, text, encoding="utf-8"):
    with path.open("ab") as log:
        log.write(text.encode(encoding))


@pytest.mark.parametrize(("mark", "encoding"), [("", "utf-8"), ("\ufeff", "utf-16-be")])
def test_only_the_header_of_an_existing_log_is_read(path, file, mark, encoding):
    append(path, mark + "# lteenb version 1\n" + "old\n" * 1000, encoding)
    assert news(file) == "# lteenb version 1\n"
    append(path, "new\n", encoding)
    assert news(file) == "new\n"


def test_line_that_began_before_the_first_look_is_dropped_whole(path, file):
    append(path, "old\nhalf of a")
    news(file)
    append(path, " line\nnew\n")
    assert news(file) == "new\n"


def test_log_that_appears_later_is_read_from_its_start(path, file):
    with pytest.raises(TestbedError, match=r"No such file.*mac_log\.path"):
        file.read()
    append(path, "first\n")
    assert news(file) == "first\n"


def test_rotation_loses_no_line(path, file):
    path.touch()
    news(file)
    append(path, "before\n")
    archive = path.rename(path.with_suffix(".1"))
    append(archive, "during\n")
    assert news(file) == "before\nduring\n"
    append(path, "after\n")
    assert news(file) == "after\n"


@pytest.mark.parametrize("text", ["new\n", "new, and longer than the old\n"])
def test_truncated_log_is_read_from_its_start(path, file, text):
    append(path, "an old line\nhalf")
    news(file)
    path.write_text(text)
    assert news(file) == text


def test_backlog_past_the_limit_is_skipped(path, file):
    path.touch()
    news(file)
    append(path, "stale\n" * (MAX_BACKLOG_BYTES // 5))
    assert (news(file), file.skips) == ("", 1)


def test_archive_is_refused(path, file):
    path.write_bytes(gzip.compress(b"line\n"))
    with pytest.raises(TestbedError, match="Give the live log"):
        file.read()


def test_named_pipe_is_refused_and_not_waited_for(path, file):
    os.mkfifo(path)
    with pytest.raises(TestbedError, match="not a regular file"):
        file.read()
