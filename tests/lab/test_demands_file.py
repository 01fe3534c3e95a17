import pytest

from slicewise.errors import InputError
from slicewise.lab.demands.reading import read_demands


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
        ("run,slot,video\nx,0,1\nx,1,1\ny,0,1\ny,1,1\n", "'slot' repeats"),
        ("slot,Kunde,prbs\n0,a,1\n0,b,1\n", "'Kunde' was taken to name each row's slice"),
        ("slot,slice,users,prbs\n0,a,1,1\n0,b,1,1\n", "demands were read from 'prbs'"),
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
        ("slot,demand_prbs,trajectory_version\n0,5,1\n", "no column is named 'slice'"),
    ],
)
def test_table_that_would_mislead_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "slot,slice,prbs\n0,a,1\n0,b,3\n1,a,2\n1,b,4\n",
        "Slice name;Demand (PRBs);Granted PRBs;Slot\na;2;9;10\na;1;9;9\nb;3;9;9\nb;4;9;10\n",
        ",time,variable,value\n0,10:00,a,1\n1,10:01,a,2\n2,10:00,b,3\n3,10:01,b,4\n",
        "date,hour,Kunde,n_rb,notes\n1.3.26,23,a,1,\n1.3.26,23,b,3,\n2.3.26,0,b,4,\n2.3.26,0,a,2,\n",
        "t,tenant,load\n0.5,a,1\n0.5,b,3\n1.0,a,2\n1.0,b,4\n",
        "Zeit,Kunde,PRBs\n0,a,1\n0,b,3\n1,a,2\n1,b,4\n",
        "timestamp,slice,prbs\n0.01,a,1\n0.02,b,3\n1.01,a,2\n1.02,b,4\n",
        "slice,prbs\na,1\na,2\nb,3\nb,4\n",
        "Time,Metric,Value\n0.01,a,1\n0.02,b,3\n1.01,a,2\n1.02,b,4\n",
        "créneau;tranche;besoin\n0;a;1\n0;b;3\n1;a;2\n1;b;4\n",
        "slot,slice,requests,demand_mbps,prbs\n0,a,9,9,1\n0,b,9,9,3\n1,a,9,9,2\n1,b,9,9,4\n",
    ],
)
def test_row_for_each_slice_and_slot_is_read_in_any_order_and_under_any_names(read, text):
    assert read(text) == {"a": [1, 2], "b": [3, 4]}


def test_slices_in_rows_may_be_numbers_and_a_column_of_demands_may_be_named_slice(read):
    assert read("slot,slice_id,prbs\n0,1,5\n0,2,6\n1,1,7\n1,2,8\n") == {"1": [5, 7], "2": [6, 8]}
    assert read("slot,slice,other\n0,1,5\n1,2,6\n2,1,7\n") == {
        "slice": [1, 2, 1],
        "other": [5, 6, 7],
    }


@pytest.mark.parametrize("names", ["id,slice_id", "timestamp,slice_index"])
def test_numbered_slices_need_no_shared_slot(read, names):
    assert read(f"{names},prbs\n1,0,5\n2,1,6\n3,0,7\n4,1,8\n") == {"0": [5, 7], "1": [6, 8]}


@pytest.mark.parametrize(
    ("text", "slices"),
    [
        ("hour,weekday,video\n0,Mon,1\n1,Mon,1\n2,Mon,1\n0,Tue,1\n1,Tue,1\n2,Tue,1\n", ["video"]),
        ("video_prbs,iot,mood\n1,1,busy\n1,2,busy\n1,3,calm\n1,4,calm\n", ["video_prbs", "iot"]),
        ("slice,video,iot\n1,1,1\n2,2,2\n", ["slice", "video", "iot"]),
        ("t,ms,iot\n1,1,1\n2,2,2\n", ["ms", "iot"]),
    ],
)
def test_column_for_each_slice_is_not_taken_for_rows(read, text, slices):
    assert list(read(text)) == slices


def test_remark_on_every_row_does_not_make_slices_of_the_rows(read):
    text = "slot,prbs,weather\n0,1,dry\n1,2,wet\n2,3,dry\n3,4,wet\n"
    assert read(text) == {"prbs": [1, 2, 3, 4]}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("slot,slice,prbs\n0,a,1\n0,b,1\n1,a,1\n2,a,1\n2,b,1\n", "row 4.*slice 'b' has no row"),
        ("slot,slice,prbs\n0,a,1\n0,b,1\n0,a,2\n", "row 4.*slice 'a' has a second row"),
        ("slot,slice,prbs\n0,a,1\n0,b,1\n0,Total,2\n", "row 4.*summary"),
        ("slot,slice,prbs\n0,a,1\n0,,1\n", "row 3.*names no slice"),
        ("slot,slice,up,down\n0,a,1,1\n0,b,1,1\n", "Name that one `demand`"),
        ("slice,prbs\na,1\na,1\nb,1\n", "different numbers of rows"),
        ("slot,slice,prbs\n" + "".join(f"0,s{n},1\n" for n in range(65)), "limit of 64 slices"),
    ],
    ids=range(7),
)
def test_rows_that_do_not_make_a_table_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_empty_column_is_passed_over_with_a_warning_unless_it_is_for_remarks(read, warnings):
    assert read("video,Remarks,voice\n1,,\n2,,\n") == {"video": [1, 2]}
    assert ["column 'voice' is empty" in warning for warning in warnings] == [True]


def test_bad_cell_far_down_a_file_is_named_by_its_row(read):
    with pytest.raises(InputError, match="row 60003, column 2"):
        read("a,b\n" + "1,2\n" * 59_000 + "\n" + "1,2\n" * 1000 + "1,-2\n")
