import gzip

import pytest

from slicewise.errors import InputError
from slicewise.files.text import read_text

TEXT = "name: café\nsize: 1\n"


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n").encode(),
        gzip.compress(TEXT.encode(), mtime=0),
    ],
)
def test_file_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert read_text(tmp_path / "file", 1000) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"x" * 1001, "limit"),
        (gzip.compress(b"x" * 100_000, mtime=0), "limit"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04rest", "workbook"),
    ],
    ids=["large", "large once unpacked", "cut gzip", "xlsx"],
)
def test_unusable_file_is_refused_with_the_cause(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file", 1000)
