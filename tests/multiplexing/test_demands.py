import pytest

from slicewise.errors import InputError
from slicewise.multiplexing.demands import read_demands


@pytest.fixture
def read(tmp_path):
    def read(text):
        path = tmp_path / "demands.csv"
        path.write_text(text)
        return {name: prbs.tolist() for name, prbs in read_demands(path).items()}

    return read


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("slot", "7", "8"),
        ("Slot No.", "1", "2"),
        ("time_s", "0.0", "3.5"),
        ("Time (UTC)", "23:59", "00:00"),
        ("Zeitpunkt", "01.03.2026", "02.03.2026"),
        ("t", "0", "1"),
        ("#", "1", "2"),
        ("", "0", "1"),
        ("Remarks", "", "checked"),
    ],
)
def test_column_that_is_no_slice_is_passed_over(read, name, first, second):
    text = f"{name},video,voice\n{first},12.0,0\n{second},400,3\n"
    assert read(text) == {"video": [12, 400], "voice": [0, 3]}


def test_slice_is_not_lost_for_its_name_or_for_rising_demands(read):
    assert read("ramp,t,realtime\n1,5,1\n2,4,2\n") == {
        "ramp": [1, 2],
        "t": [5, 4],
        "realtime": [1, 2],
    }


def test_name_comes_out_as_one_printable_line(read):
    assert list(read('"wrapped\nname",\x1b[2J\n1,2\n')) == ["wrapped name", "?[2J"]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("", "empty"), ("-3", "negative"), ("2.5", "whole"), ("1e7", "limit"), ("x", "not a number")],
)
def test_bad_demand_is_named_by_row_and_column(read, cell, cause):
    with pytest.raises(InputError, match=rf"row 3, column 3 \('voice'\): .*{cause}"):
        read(f"slot,video,voice\n1,5,5\n2,5,{cell}\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a,a\n1,2\n", "two columns are named 'a'"),
        ("a,b\n1,2\n1,2,3\n1,2\n1,2\n", "row 3, column 3: the header has no name"),
        ("slot,a\n1,2\n2,2\nTotal,4\n", "row 4.*summary"),
        ("a,b,Total\n1,2,3\n", "'Total' would count as one more slice"),
        ("slot\n1\n2\n", "no demands"),
    ],
)
def test_table_that_would_mislead_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
