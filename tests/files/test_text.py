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


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        ("# 20 °C, 5 µs", "cp1252"),
        ("Größe;Câmeras à Besançon;“año”", "cp1252"),
        ("Видео;Голос", "cp1251"),
        ("głos;łączność;urządzenia", "cp1250"),
        ("摄像头,机器人", "gb18030"),
        ("カメラ,ロボット", "cp932"),
        ("κάμερες;ρομπότ", "cp1253"),
    ],
)
def test_other_encoding_is_guessed_and_the_guess_is_told(tmp_path, caplog, text, codec):
    text = "1;2\n" * 500 + text
    (tmp_path / "file").write_bytes(text.encode(codec))
    assert read_text(tmp_path / "file", 10_000) == text
    assert f"line 501: not UTF-8, so its encoding was guessed: {codec}" in caplog.text


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig"])
def test_stray_byte_leaves_the_rest_of_utf_8_alone(tmp_path, caplog, codec):
    (tmp_path / "file").write_bytes("камеры\n20 ".encode(codec) + b"\xb0C")
    assert read_text(tmp_path / "file", 1000) == "камеры\n20 °C"
    assert "line 2: a byte is not UTF-8" in caplog.text
