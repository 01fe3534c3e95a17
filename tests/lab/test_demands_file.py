import pytest

from slicewise.errors import InputError
from slicewise.lab.demands_file import read_demands


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def read(tmp_path, warnings):
    def read(text):
        path = tmp_path / "demands.csv"
        path.write_text(text)
        return {name: prbs.tolist() for name, prbs in read_demands(path, warnings.append).items()}

    return read


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("slot", "7", "8"),
        ("Slot No.", "1", "2"),
        ("time_s", "0.0", "3.5"),
        ("Time (UTC)", "23:59", "00:00"),
        ("Zeitpunkt", "01.03.2026", "02.03.2026"),
        ("time_slot", "0", "1"),
        ("slot_idx", "0", "1"),
        ("Start time", "0", "5"),
        ("elapsed_s", "0", "3.5"),
        ("day", "1", "1"),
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


@pytest.mark.parametrize("header", ["day,night", "first,second", "real time,time critical"])
def test_slice_named_like_a_time_is_kept_unless_it_runs_like_a_clock(read, header):
    assert list(read(f"{header}\n60,10\n10,10\n60,10\n")) == header.split(",")


def test_hour_that_wraps_at_midnight_labels_the_slots(read):
    assert list(read("video,hour\n5,22\n5,23\n5,0\n5,1\n")) == ["video"]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("video\n1\n\n3\n\n\n4\n", "row 3 is empty, and was passed over, like 2 more"),
        ('video\n1\n""\n3\n', "row 3 is empty"),
        ("video\nlots\n1\n", "row 1 was taken for a title, and row 2 for the header"),
        ("Zeit,video\n1,5\n2,5\n3,5\n", "column 'Zeit' was taken for a slice"),
    ],
)
def test_file_with_two_readings_gets_a_warning_that_tells_which_was_taken(
    read, warnings, text, doubt
):
    read(text)
    (warning,) = warnings
    assert doubt in warning


@pytest.mark.parametrize("text", ["Title\n\nvideo\n1\n2\n3\n\n", "Title\na,b\n1,2\n,\n3,4\n"])
def test_plain_title_and_empty_rows_get_no_warning(read, warnings, text):
    read(text)
    assert warnings == []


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
        ("slot,demand_prbs,trajectory_version\n0,5,1\n", "this is a trajectory"),
    ],
)
def test_table_that_would_mislead_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
