"""A file's text as lines of tokens, without its comments."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from slicewise.errors import InputError

MAX_LINE_CHARACTERS = 100_000

# What is never closed takes all that it has scanned, so that no text is scanned over and over.
_LEXEME = re.compile(
    r"""(?P<newline> \n )
      | (?P<comment> //[^\n]* | /\*.*?\*/ )
      | (?P<gap> [^\S\n]+ | \\[^\S\n]*\n )
      | (?P<number> 0[xX][0-9a-fA-F]+ | (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name> [^\W\d]\w* )
      | (?P<string> "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)*+' | `(?:[^`\\]|\\.)*+` )
      | (?P<unclosed> /\*.* | `.* | ["'][^\n]* )
      | (?P<sign> && | \|\| | [<>=!]= | . )""",
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str  # a group of `_LEXEME`, or a terminal that the grammar declares
    text: str
    source: str
    line: int
    offset: int = 0
    value: Any = None

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"

    def error(self, problem: str) -> InputError:
        printable = "".join(filter(str.isprintable, problem[:200]))
        return InputError(f"{self.place}: {printable}.")


def lines_of(text: str, source: str, line: int = 1) -> Iterator[list[Token]]:
    """A backslash, a comment or a backquoted string may carry a line on to the next."""
    tokens: list[Token] = []
    characters = 0
    for match in _LEXEME.finditer(text):
        kind, spelling = str(match.lastgroup), match[0]
        if kind == "newline" and not _awaits_a_name(tokens):
            if tokens:
                yield tokens
            tokens, characters = [], 0
        elif kind not in ("comment", "newline"):
            token = Token(kind, spelling, source, line, match.start())
            if kind != "gap":
                tokens.append(token)
            characters += 0 if kind == "unclosed" else len(spelling)
            if characters > MAX_LINE_CHARACTERS:
                raise token.error(f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
        line += spelling.count("\n")
    if tokens:
        yield tokens


def _awaits_a_name(tokens: list[Token]) -> bool:
    return bool(tokens) and tokens[-1].text == "include" and tokens[0].text != "#"
