import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.drivers.lines import CHUNK_BYTES, MAX_LINE_CHARACTERS, LineDecoder


def test_half_written_line_waits_for_its_end():
    decoder = LineDecoder()
    assert decoder.feed(b"first\nsec") == "first\n"
    assert decoder.feed(b"ond\n") == "second\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@given(size=st.integers(1, 30), line_end=st.sampled_from(["\n", "\r\n", "\r"]))
def test_lines_do_not_depend_on_how_the_bytes_are_cut(encoding, size, line_end):
    text = "# Licensed to 'Université'\nsecond\n\nlast\n"
    data, decoder = text.replace("\n", line_end).encode(encoding), LineDecoder()
    pieces = [decoder.feed(data[start : start + size]) for start in range(0, len(data), size)]
    assert "".join(pieces) + decoder.feed(b"", is_last=True) == text


def test_overlong_line_is_dropped_once_and_the_next_is_read():
    decoder = LineDecoder()
    for _ in range(3 * MAX_LINE_CHARACTERS // CHUNK_BYTES):
        assert decoder.feed(b"x" * CHUNK_BYTES) == ""
    assert decoder.feed(b"xx\nnext\n") == "next\n"
    assert decoder.overlong_lines == 1


@given(st.lists(st.binary(max_size=40)))
def test_any_bytes_give_whole_lines(chunks):
    decoder = LineDecoder()
    for chunk in chunks:
        assert decoder.feed(chunk)[-1:] in ("", "\n")
