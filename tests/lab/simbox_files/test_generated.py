"""Files that chance writes. Hypothesis is seeded in the top conftest."""

import json
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slicewise.errors import InputError
from slicewise.lab.simbox_files.language.reading import read_cfg
from slicewise.lab.simbox_files.reader import read_ue_cfg

KEYS = st.sampled_from(["a", "b", "cells", "include", "true", "M0", "two words"])
PLAIN = st.recursive(
    st.integers(-999, 999) | st.booleans() | st.text('ab/*#"`\\${} \né', max_size=8),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(KEYS, inner, max_size=4),
    max_leaves=15,
)


class Disguiser:
    """Spells plain values with macros, expressions, branches, repeated keys and includes."""

    def __init__(self, folder, seed):
        self.folder, self.chance, self.defines, self.includes = folder, random.Random(seed), [], 0

    def file(self, document):
        members = self.members(document)
        return "".join(self.defines) + self.chance.choice([members, f"{{{members}}}"])

    def members(self, document):
        earlier = [self.member(key, self.overruled(value)) for key, value in document.items()]
        later = [self.member(key, value) for key, value in document.items()]
        return "".join([*self.chance.sample(earlier, len(earlier) // 2), *later])

    def member(self, key, value):
        text = f"{key if key.isidentifier() else json.dumps(key)}: {self.value(value)},"
        match self.chance.randrange(6):
            case 0:
                return f"\n#if {self.scalar(0)}\nwrong: it's,\n#elif 1.5 > 1\n{text}\n#endif\n"
            case 1 if self.includes < 50:
                name = f"{self.includes}.cfg"
                self.includes += 1
                (self.folder / name).write_text(text)
                return self.chance.choice([f'\n#include "{name}"\n', f'include "{name}",\n'])
        return text + self.chance.choice(["", " // a: 1,\n", "/* {\n */"])

    def overruled(self, value):
        """What leaves no trace once `value` is merged over it."""
        if isinstance(value, dict):
            return {key: self.overruled(each) for key, each in list(value.items())[::2]}
        return [self.overruled(each) for each in value[:-1]] if isinstance(value, list) else "old"

    def value(self, value):
        if isinstance(value, dict):
            return f"{{{self.members(value)}}}"
        if isinstance(value, list):
            return "[" + "".join(f"{self.value(each)},\n" for each in value) + "]"
        return self.scalar(value)

    def scalar(self, value):
        way, step = self.chance.randrange(4), self.chance.randrange(1, 9)
        if way == 0:
            return json.dumps(value)
        if way == 1:
            spelling = self.scalar(value)
            self.defines.append(f"#define M{len(self.defines)} {spelling}\n")
            return f"M{len(self.defines) - 1}"
        if isinstance(value, bool):
            return f"(!({self.scalar(not value)}) && {step} != 0)"
        if isinstance(value, str):
            escaped = re.sub(r"([\\`$])", r"\\\1", value[step:])
            return f"{json.dumps(value[:step])} + `{escaped}${{''}}`"
        return f"{value + 2 * step} - 4 * ({self.scalar(step)}) / 2"


@settings(max_examples=200)
@given(st.dictionaries(KEYS, PLAIN), st.integers())
def test_generated_file_reads_as_its_plain_expansion(tmp_path_factory, document, seed):
    folder = tmp_path_factory.getbasetemp()
    (folder / "made.cfg").write_text(Disguiser(folder, seed).file(document))
    assert read_cfg(folder / "made.cfg", pytest.fail) == document


FRAGMENTS = st.sampled_from(
    [
        *"{}[](),:\n\n\"'`\\/*#<-+!%.? \0",
        *("\n#define ", "\n#undef ", "\n#if ", "\n#ifdef ", "\n#elif ", "\n#else\n", "\n#endif\n"),
        *("\n#include ", "\n#pragma ", "include ", "defined", "A", "I", "null", "${", "\\ud800"),
        *("0", "1", "09", "0x", "1e999", "0x" + "f" * 300, '"x"', "&&", "==", "a:", "[1]", "{}"),
    ]
)
SOUND = re.findall(
    r'"\w*"|\w+|.|\n',
    """#define N 2
cell_groups: [{cells: [{bandwidth: 5}]}], ue_list: [{ue_count: N, cell_index: 0, sim_events: [
#if N > 1
{event: "cbr_recv", end_time: N * 5, bit_rate: 1e5, payload_len: 500, loop_count: 1, loop_delay: 20}
#endif
]}]""",
)


@st.composite
def damaged(draw):
    pieces = list(SOUND)
    for _ in range(draw(st.integers(1, 3))):
        pieces[draw(st.integers(0, len(pieces) - 1))] = draw(FRAGMENTS)
    return pieces


@settings(max_examples=400)
@given(st.lists(FRAGMENTS, max_size=25) | damaged())
def test_any_text_gives_a_scenario_or_an_error_that_names_the_file(tmp_path_factory, fragments):
    path = tmp_path_factory.getbasetemp() / "any.cfg"
    path.write_text("".join(fragments))
    try:
        outcome = f"{path} has {len(read_ue_cfg(path, lambda _: None).slices)} slices"
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))


@pytest.mark.parametrize(
    "piece",
    [
        "/*",
        '\\"',
        "`${",
        "\\ ",
        "-",
        "(",
        "a:[],",
        "#if 1\n",
        "#define A [A]\n",
        "0",
        'include "",',
    ],
)
def test_text_that_would_cost_its_length_squared_is_refused(tmp_path, piece):
    """At that cost, the test would time out."""
    (tmp_path / "long.cfg").write_text("#define A 1\n" + piece * (300_000 // len(piece)) + "@")
    with pytest.raises(InputError, match=r"long\.cfg, line \d+: "):
        read_cfg(tmp_path / "long.cfg", lambda _: None)
