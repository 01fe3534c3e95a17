import os
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.errors import InputError
from slicewise.lab.simbox_files.syntax import read_cfg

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


def test_file_too_large_for_json5_is_still_read(read):
    assert (
        len(read("events: [" + '{start_time: 1, event: "quit",},\n' * 3500 + "]")["events"]) == 3500
    )


DOUBLING = "".join(f"#define M{n + 1} M{n} M{n}\n" for n in range(60)) + "a: M60"
FAULTS = {
    "line 5: cannot read this, near 'b'": "/* two\nlines */ {\n#define X 1\na: X\nb: 2}",
    "line 1: cannot read this, near '2'": "{a: 1 2}",
    "line 2: .* no #define": "{\na: UNDEFINED}",
    r"line 2: /\* is never closed": "{\n" + "/* " * 100_000,
    'line 1: " is never closed': '{a: "text}',
    "line 1: Unterminated #if": "#if 1\n{}",
    "line 1: #error no band": "#error no band\n{}",
    "lacks its name": "#define\n{}",
    "takes arguments": "#define TWICE(x) x x\n{}",
    "<< is not supported": "#if 1 << 99999999999\n#endif",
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


FRAGMENTS = st.sampled_from(
    [
        *"{}[](),:\n\n\"'\\/*#<-.? ",
        *("\n#define ", "\n#undef ", "\n#if ", "\n#ifdef ", "\n#elif ", "\n#else\n", "\n#endif\n"),
        *("\n#include ", "\n#pragma ", "include ", "defined", "A", "0", "1", "09", "0x", '"x"'),
    ]
)


@given(st.lists(FRAGMENTS, max_size=25))
def test_any_text_gives_an_object_or_an_input_error(tmp_path_factory, fragments):
    path = tmp_path_factory.getbasetemp() / "any.cfg"
    path.write_text("".join(fragments))
    with suppress(InputError):
        assert isinstance(read_cfg(path, print), dict)
