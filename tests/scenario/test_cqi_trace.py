import numpy as np
import pytest

from slicewise.errors import InputError
from slicewise.scenario.cqi_trace import read_cqi_trace
from tests.support.samples import sample


def trace_of(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "trace.csv"
    path.write_text(text, encoding)
    return read_cqi_trace(path)


def test_rows_that_share_a_time_are_spread_up_to_the_next(tmp_path):
    rows = ["2019.12.16_14.23.32,8", "2019.12.16_14.23.32,5", "2019.12.16_14.23.33,11"]
    trace = trace_of(tmp_path, "\n".join(["Timestamp,CQI", *rows]))
    assert trace.times_s.tolist() == [0, 0.5, 1]
    assert trace.at(np.array([0.2, 0.7, 1.5, 2.2])).tolist() == [8, 5, 11, 8]


def test_missing_and_impossible_values_are_dropped_and_counted(tmp_path):
    trace = trace_of(tmp_path, "time,cqi\n0,7\n1,-\n1.5,NaN\n2,-1\n3,2147483647\n4,9\n")
    assert trace.dropped_rows == 4
    assert trace.at(np.array([3.0, 4.0])).tolist() == [7, 9]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("23:59:58", "00:00:01"),
        ("2024-03-15T23:59:58+01:00", "2024-03-16T00:00:01+01:00"),
        ("15.03.2024 23:59:58", "16.03.2024 00:00:01"),
        ("3/15/2024 11:59:58 PM", "3/16/2024 12:00:01 AM"),
    ],
)
def test_times_in_any_form_run_on_past_midnight(tmp_path, before, after):
    assert trace_of(tmp_path, f"time,cqi\n{before},7\n{after},9\n").times_s.tolist() == [0, 3]


def test_spreadsheet_export_reads_like_the_clean_file(tmp_path):
    trace = trace_of(tmp_path, "Drive 4;\r\n\r\nTime;CQI\r\n0,0;7,0\r\n0,5;9\r\n", "utf-16")
    assert (trace.times_s.tolist(), trace.cqi.tolist()) == ([0, 0.5], [7, 9])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,snr\n0,7\n", "no column is named 'CQI'"),
        ("time,cqi\n0,-2\n1,-3\n", "no row has a CQI"),
        ("time,cqi\n45366.41667,7\n45366.41668,7\n", "look like days"),
        ("time,cqi\n1.7E+12,7\n1.7E+12,7\n", "row 2.*rounded, as by a spreadsheet"),
        ("time,cqi\n5,7\n4,7\n", "row 3.*Sort the rows"),
        ("time,cqi\n10:00:00,7\nnoon,7\n", "row 3.*expected a time"),
    ],
)
def test_unusable_trace_is_refused_with_its_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        trace_of(tmp_path, text)


def test_real_drive_test_lasts_49_minutes():
    trace = read_cqi_trace(sample("drive-test-cqi.csv"))
    assert trace.duration_s / 60 == pytest.approx(49, abs=1)
    assert (trace.cqi.min(), trace.cqi.max()) == (2, 15)


@pytest.mark.parametrize(
    ("name", "first", "step"),
    [
        ("Timestamp", 1_700_000_000, 0.25),
        ("time", 1_700_000_000_000_000, 250_000),
        ("ts", 1_700_000_000_000_000_000, 250_000_000),
        ("time_s", 1_700_000_000_000, 250),
        ("Time [ms]", 0, 250),
        ("elapsedMillis", 1000, 250),
        ("t (µs)", 0, 250_000),
        ("Time (min)", 0, 0.25 / 60),
        ("seconds", 0, 0.25),
        ("rx_time", 0, 0.25),
        ("Temps (s)", 0, 0.25),
        ("ms_since_start", 0, 250),
        ("created_at", 1_700_000_000_000, 250),
        ("Time", 0, 250_000),
        ("time", 0, 250),
    ],
)
def test_unit_of_time_comes_from_the_name_or_the_magnitude(tmp_path, caplog, name, first, step):
    rows = "".join(f"{first + n * step},7\n" for n in range(4))
    assert trace_of(tmp_path, f"{name},CQI\n{rows}").duration_s == pytest.approx(1, rel=1e-4)
    assert ("were taken for" in caplog.text) == ((name.lower(), first) == ("time", 0))


@pytest.mark.parametrize("names", ["Date,datetime", "Date,Time", "Datum,Uhrzeit"])
def test_time_of_day_is_found_beside_a_date_under_any_name(tmp_path, names):
    text = f"{names},CQI\n2024-03-15,10:00:00.0,7\n2024-03-15,10:00:00.2,9\n"
    assert trace_of(tmp_path, text).duration_s == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("header", "row", "seconds"),
    [
        ("Date,Time", "20250101,10:00:0{}.5", 2),
        ("Date,Time", "1 Jan 2025,10:00:0{}.5", 2),
        ("timestamp", "2025010110000{}", 2),
        ("at", "2025-01-01 10:00:0{}.000+01", 2),
        ("frame.time", '"Jan  1, 2025 10:00:0{}.000 CET"', 2),
        ("Date,MS,T", "20250101,3,-{}", 1),  # none is a time, so rows are a second apart
    ],
)
def test_only_a_column_that_can_be_the_time_is_taken_for_it(tmp_path, header, row, seconds):
    rows = "".join(f"{row.format(second)},7\n" for second in (1, 3, 5))
    assert trace_of(tmp_path, f"{header},CQI\n{rows}").duration_s == 3 * seconds
