import io
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.errors import InputError
from slicewise.files.spreadsheets import MAX_COLUMNS, MISSING, read_sheet, write_sheet
from tests.support.samples import sample

CLEAN = "video,voice\n12,3\n40,0.5\n"
SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": b"video;voice\n12,0;3,0\n40,0;0,5\n",
    "quoted decimal commas": b'video,voice\n"12,0","3,0"\n"40,0","0,5"\n',
    "three decimals": b"video;voice\n12,000;3,000\n40,000;0,500\n",
    "exponents": b"video,voice\n1.200E+01,3.000E+00\n4.000E+01,5.000E-01\n",
    "sep line": b"sep=;\nvideo;voice\n12;3\n40;0.5\n",
    "title": b"Demands\n\n" + CLEAN.encode(),
    "padded title": b"Demands;\n;\nvideo;voice\n12;3\n40;0,5\n",
    "title with commas": b"Demands, north site, March\n" + CLEAN.encode(),
    "title with commas over semicolons": b"Demands, March\nvideo;voice\n12,0;3,0\n40,0;0,5\n",
    "lines of metadata": b"Site,north\nExported,2026-03-01\n" + CLEAN.encode(),
    "empty rows and columns": b",,,\n,video,,voice,\n,12,,3,\n\n,,,\n,40,,0.5,\n,,,\n",
    "spaces": b'video , "voice"\n 12,\xc2\xa03\n40 , 0.5',
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("sheets") / "sheet.csv"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path)

    return read


def numbers(sheet):
    return {column.name: sheet.numbers(column).tolist() for column in sheet.columns}


def written(header, rows):
    file = io.StringIO(newline="")
    write_sheet(file, header, rows)
    return file.getvalue()


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_table(read, form):
    assert numbers(read(SAVED_AS[form])) == {"video": [12, 40], "voice": [3, 0.5]}


def test_commas_in_a_single_column_are_decimal_marks(read):
    assert numbers(read("Demands\nvideo\n12,0\n0,5\n")) == {"video": [12, 0.5]}


def test_slices_may_be_named_by_number_beside_a_named_column(read):
    assert numbers(read("slot,1,2\n0,5,6\n")) == {"slot": [0], "1": [5], "2": [6]}


def test_stand_in_for_a_value_is_not_taken_for_the_header(read):
    assert tuple(read("video\n#DIV/0!\n12\n").column("video").cells) == ("#DIV/0!", "12")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a;b\n1 200;1\n", 1200),
        ("a;b\n1.200,5;1\n", 1200.5),
        ("a;b\n1.200;0,5\n", 1200),
        ('a,b\n"1,200",0.5\n', 1200),
        ("a,b\n1.200,1\n", 1.2),
    ],
)
def test_thousands_separator_is_read_where_the_file_tells_which_it_is(read, text, value):
    assert numbers(read(text))["a"] == [value]


@pytest.mark.parametrize("text", ['a,b\n"1,200",1\n', "a;b\n1.200;1\n", "a\tb\n1,200\t1\n"])
def test_number_with_two_readings_is_not_guessed(read, text):
    with pytest.raises(InputError, match=r"may mean 1\.2 or 1200"):
        numbers(read(text))


@pytest.mark.parametrize(
    ("row", "problem"),
    [("4,", "the cell is empty"), ("4", "the cell is empty"), ("4,nan", "'nan' is not a number")],
)
def test_bad_cell_is_named_by_its_place_in_the_file(read, row, problem):
    with pytest.raises(InputError, match=rf"row 5, column 2 \('b'\): {problem}"):
        numbers(read(f"Title\na,b\n1,2\n\n{row}\n5,6\n"))


def test_missing_cells_are_nan_for_a_caller_that_allows_them(read):
    sheet = read("time,Mean CQI\n1,-\n2,\n3,7\n")
    values = sheet.numbers(sheet.column("mean_cqi"), MISSING)
    np.testing.assert_array_equal(values, [math.nan, math.nan, 7])


def test_absent_column_is_reported_with_those_present(read):
    with pytest.raises(InputError, match=r"no column is named 'cqi'.*'video', 'voice'"):
        read(CLEAN).column("cqi")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n \n", "empty"),
        ("a,b\n", "no rows"),
        ("1,2\n3,4\n", "no header"),
        ('a,b\n"1' + ",2\n" * 100_000, "quote is left open"),
        (("a," * MAX_COLUMNS + "a\n") + ("1," * MAX_COLUMNS + "1\n"), "limit of 1,024 columns"),
    ],
    ids=["empty", "header alone", "figures alone", "open quote", "too wide"],
)
def test_file_with_no_table_is_refused_with_the_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@given(st.text(alphabet="ab01,;.\t\n\"' -=sep\0e", max_size=60))
def test_any_text_gives_a_table_or_a_clear_error(read, text):
    try:
        sheet = read(text)
        assert all(len(values) == len(sheet) > 0 for values in numbers(sheet).values())
    except InputError as error:
        assert "sheet.csv" in str(error)  # noqa: PT017


def test_real_drive_test_is_read():
    sheet = read_sheet(sample("drive-test-cqi.csv"))
    cqi = sheet.numbers(sheet.column("cqi"), MISSING)
    assert (len(sheet), np.nanmax(cqi)) == (2887, 15)


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", " =1", "'quoted"])
def test_name_that_a_spreadsheet_would_run_is_written_as_text(read, name):
    text = written([name, "prbs"], [[name, -1]])
    assert text == f"'{name},prbs\n'{name},-1\n"
    sheet = read(text)
    assert sheet.texts(sheet.column(name)) == [name]


@pytest.mark.parametrize("name", ["a;=1", "a\t=1"])
def test_name_is_quoted_where_another_locale_would_split_it(read, name):
    text = written(["slice", "prbs"], [[name, 1]])
    assert text == f'slice,prbs\n"{name}",1\n'
    assert tuple(read(text).column("slice").cells) == (name,)


def test_written_table_reads_back_the_same(read):
    names = ['a,"b"', "x;y", "vidéo", "007", "nan"]
    sheet = read(written(names, [[1.234, None, math.inf, math.nan, True]]))
    assert [column.name for column in sheet.columns] == names
    values = [sheet.numbers(column, MISSING)[0] for column in sheet.columns]
    np.testing.assert_array_equal(values, [1.234, math.nan, math.inf, math.nan, 1])
