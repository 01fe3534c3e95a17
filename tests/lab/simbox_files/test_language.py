import os

import pytest

from slicewise.errors import InputError
from slicewise.lab.simbox_files.language.reading import read_cfg

RELAXED = """\
/* A lab's file: "quoted",
   with // inside */
#define USERS /* on
   two lines */ 2  // two of them
#define BAND 7
{
#if USERS > 1 && defined(BAND)
  multi_ue: true,
#elif USERS == 1
  multi_ue: false,
#endif
  url: "http://host/*USERS*/",
  "position": [-1.5e2, USERS,],
}
"""
PARSED = {"multi_ue": True, "url": "http://host/*USERS*/", "position": [-150, 2]}


@pytest.fixture
def read(tmp_path):
    def read(text, warnings=None, encoding="utf-8"):
        path = tmp_path / "ue.cfg"
        path.write_bytes(text.encode(encoding))
        return read_cfg(path, ([] if warnings is None else warnings).append)

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_comments_macros_bare_keys_and_trailing_commas_are_read_however_saved(read, encoding):
    assert read(f"// é\n{RELAXED}".replace("\n", "\r\n"), encoding=encoding) == PARSED


def test_hexadecimal_and_single_quotes_are_read_and_braces_may_be_left_out(read):
    assert read("amf: 0x9001, algo: 'xor', gain: .5") == {"amf": 36865, "algo": "xor", "gain": 0.5}


@pytest.mark.parametrize("content", ["gain: GAIN", "gain: GAIN,", "{gain: GAIN}"])
def test_included_file_is_merged_and_sees_the_macros(read, tmp_path, content):
    (tmp_path / "radio.cfg").write_text(content)
    assert read('#define GAIN 9\n{a: 1, include "radio.cfg", b: 2}') == {"a": 1, "gain": 9, "b": 2}


def test_hash_include_brings_its_macros(read, tmp_path):
    (tmp_path / "lab.h").write_text("#define GAIN 9\n")
    assert read('#include "lab.h"\n{gain: GAIN}') == {"gain": 9}


@pytest.mark.parametrize("line", ['include "radio.cfg",', '#include "radio.cfg"'])
def test_missing_include_is_a_warning(read, line):
    warnings = []
    assert read(f"{{\n{line}\na: 1}}", warnings) == {"a": 1}
    assert len(warnings) == 1
    assert "line 2: the included file radio.cfg is not there" in warnings[0]


def test_included_pipe_is_not_waited_for(read, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert read('{include "pipe", a: 1}') == {"a": 1}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("#define N 1 + 2\na: N * 2", 6),
        ("#define N 1\n#define M N\n#define N 2\na: [M, N]", [1, 2]),
        ("#define a 5\na: a", 5),
        ("a: 7 / 2 - 1 - -1", 3.5),
        ("a: 1.2+3*I", 1.2 + 3j),
        ("a: !0 && 2 >= 1 + 1 || 1 / 0", True),
        ('a: "10.0." + "0.1" + ":" + 9002', "10.0.0.1:9002"),
        ("#define N 2\na: `cell\n${N * 5}-${N / 4} \\${N}`", "cell\n10-0.5 ${N}"),
        (r'a: "${N} \u00e9\t\"\\"', '${N} é\t"\\'),
        ("a: defined(N) && N > 1", False),
        ('#define RAT "nr"\n#if RAT == "lte"\na: 1\n#elif RAT == "nr"\na: 2\n#endif', 2),
        ("#define N\n#undef N\n#ifndef N\na: 1\n#else\na: 2\n#endif", 1),
        ("#if 0\ndon't read @ this\n#if 1 / 0\n#else\na: 1\n#endif\n#else\na: 2\n#endif", 2),
        (
            "a: {b: 1, c: [{d: 1}, 2, 3]}, a: {c: [{e: 2}, 4]}",
            {"b": 1, "c": [{"d": 1, "e": 2}, 4, 3]},
        ),
        ("a: [1], a: [2, 3]", [2, 3]),
        ('#define UNUSED 10.0.0.1\ninclude\n"none.cfg", a: "\\x73"', "s"),
        ("#define UE {id: 1}\na: [UE, UE], a: [{id: 2}]", [{"id": 2}, {"id": 1}]),
    ],
)
def test_values_are_worked_out_as_amarisoft_does(read, text, value):
    assert read(text) == {"a": value}


def test_include_merges_deeply_and_its_name_may_be_an_expression(read, tmp_path):
    (tmp_path / "band7.cfg").write_text("cells: [{bandwidth: 5}]")
    text = '#define BAND 7\ncells: [{port: 0}, {port: 1}], include `band${BAND}` + ".cfg"'
    assert read(text) == {"cells": [{"port": 0, "bandwidth": 5}, {"port": 1}]}


DOUBLING = "#define M 1\n" + "#define M [M, M]\n" * 60
FAULTS = {
    "line 5: cannot read this, near 'b'": "/* two\nlines */ {\n#define X 1\na: X\nb: 2}",
    "line 1: cannot read this, near '2'": "{a: 1 2}",
    "line 2: .* no #define": "{\na: UNDEFINED}",
    r"line 2: /\* is never closed": "{\n" + "/* " * 100_000,
    'line 1: " is never closed': '{a: "text}',
    "line 1: this #if has no #endif": "#if 1\n{}",
    "line 1: #error no band": "#error no band\n{}",
    "lacks its name": "#define\n{}",
    "takes arguments": "#define TWICE(x) x x\n{}",
    "line 3: #elif comes after the #else": "#if 0\n#else\n#elif 1\n#endif",
    "line 1: cannot read this, near '.0'. It takes one value": "#define IP 10.0.0.1\na: IP",
    "line 1: #endif has no #if": "#endif",
    "line 2: a bracket is never closed": "{a: [1,\n2",
    "line 1: this divides by zero": "a: 1 / (2 - 2)",
    "line 1: < does not work on a string and a number": 'a: "5" < 6',
    "line 1: a number is too large": "a: 1e308 * 10",
    "a string grows past the limit": "a: " + f'"{"x" * 60_000}" +\n' * 2 + '""',
    "line 1: cannot read this, near '<'": "#if 1 << 99999999999\n#endif",
    "macros expand past the limit": DOUBLING,
    "limit of 100,000 characters": "a: [" + "1,\\\n" * 26_000 + "]",
    "limit of 100 includes": 'include "ue.cfg"',
    "Does a file include itself": '#include "ue.cfg"\n',
    "limit of 2 MiB": " " * (2 << 20) + "{}",
    "nest too deeply": "a: " + "[\n" * 20_000,
}


@pytest.mark.parametrize("message", FAULTS)
def test_faulty_or_oversized_file_is_refused_with_its_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(FAULTS[message])
