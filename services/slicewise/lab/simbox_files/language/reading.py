"""Reads a file: obeys its directives and includes, and gives each name and literal its value."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from slicewise.errors import InputError
from slicewise.files.text import MIB, read_text
from slicewise.lab.simbox_files.language import values
from slicewise.lab.simbox_files.language.branches import BRANCHING, Branches
from slicewise.lab.simbox_files.language.parser import parse
from slicewise.lab.simbox_files.language.tokens import Token, lines_of

MAX_BYTES = 2 * MIB  # this and the next: of a file with all that it includes
MAX_TOKENS = 750_000
MAX_INCLUDES = 100
MAX_MACRO_CHARACTERS = 300_000  # of values that names stand for, at each use

_CONSTANTS = {"true": True, "false": False, "null": None, "I": 1j}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f", "\n": ""}
_STRING_PIECE = re.compile(
    r"""\\(?P<code> u[0-9a-fA-F]{4} | x[0-9a-fA-F]{2} ) | \\(?P<escaped>.)
      | \$\{(?P<expression>[^}]*)\}? | [^\\$]+ | .""",
    re.VERBOSE | re.DOTALL,
)

Warn = Callable[[str], None]


def read_cfg(path: Path, warn: Warn) -> dict[str, Any]:
    """The object that a .cfg file holds. Its numbers are floats."""
    return _Reading(warn).object_in(path, Token("sign", "", str(path), 1))


class _Reading:
    """Its work grows in step with the bytes read and the values copied, and both are capped."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._macros: dict[str, Any] = {}
        self._bytes = self._tokens = self._includes = self._macro_characters = 0

    def object_in(self, path: Path, asker: Token) -> dict[str, Any]:
        document: dict[str, Any] = parse(self._tokens_in(path, asker), "file", asker)
        return document

    def _tokens_in(self, path: Path, asker: Token) -> Iterator[Token]:
        text = read_text(path, MAX_BYTES)
        self._bytes += len(text)
        if self._bytes > MAX_BYTES:
            raise asker.error(
                f"{path.name} takes the total past the limit of {MAX_BYTES // MIB} MiB"
            )
        branches = Branches()
        for line in self._lines(text, str(path)):
            if line[0].text != "#":
                yield from self._resolved(line) if branches.is_live else ()
            elif len(line) > 1 and line[1].text in BRANCHING:
                branches.follow(line[1], partial(self._holds, line[1], line[2:]))
            elif len(line) > 1 and branches.is_live:
                yield from self._obey(line[1], line[2:])
        branches.end()

    def _lines(self, text: str, source: str, first: int = 1) -> Iterator[list[Token]]:
        for line in lines_of(text, source, first):
            self._tokens += len(line)
            if self._tokens > MAX_TOKENS:
                raise line[0].error(f"past the limit of {MAX_TOKENS:,} tokens")
            yield line

    def _holds(self, directive: Token, rest: Sequence[Token]) -> bool:
        if directive.text in ("ifdef", "ifndef"):
            return (_name_after(directive, rest) in self._macros) == (directive.text == "ifdef")
        tokens = self._resolved(rest, is_condition=True)
        return bool(values.sound(parse(tokens, "expression", directive)))

    def _obey(self, directive: Token, rest: Sequence[Token]) -> Iterator[Token]:
        said = " ".join([f"#{directive.text}", *(token.text for token in rest[:50])])
        match directive.text:
            case "define":
                name = _name_after(directive, rest)
                if (
                    rest[1:]
                    and rest[1].text == "("
                    and rest[1].offset == rest[0].offset + len(name)
                ):
                    raise directive.error(f"the macro {name} takes arguments, which none can")
                self._macros[name] = self._defined(rest[1:], directive) if rest[1:] else True
            case "undef":
                self._macros.pop(_name_after(directive, rest), None)
            case "include":
                if path := self._included(directive, rest):
                    yield from self._tokens_in(path, directive)
            case "error":
                raise directive.error(said)
            case _:
                self._warn(f"{directive.place}: passing over {said[:200]}")

    def _defined(self, tokens: Sequence[Token], directive: Token) -> Any:
        """A fault counts only where the macro is used, unless it is a limit's."""
        resolved = list(self._resolved(tokens))
        try:
            return parse(resolved, "expression", directive)
        except InputError as fault:
            return fault

    def _value_of(self, tokens: Sequence[Token], before: Token) -> Any:
        return parse(self._resolved(tokens), "expression", before)

    def _resolved(self, line: Sequence[Token], is_condition: bool = False) -> Iterator[Token]:
        """The tokens as the grammar knows them."""
        rest = deque(line)
        while rest:
            token = rest.popleft()
            is_keyword = bool(rest) and rest[0].text != ":"
            if token.kind == "sign":
                yield token
            elif token.text == "include" and is_keyword:
                yield token._replace(kind="INCLUDED", value=self._object_named(token, rest))
            elif token.text == "defined" and is_keyword:
                yield token._replace(kind="VALUE", value=self._is_defined(token, rest))
            else:
                yield token._replace(kind="VALUE", value=self._meaning(token, is_condition))

    def _meaning(self, token: Token, is_condition: bool) -> Any:
        if token.kind == "unclosed":
            raise token.error(f"{token.text[: 2 if token.text[0] == '/' else 1]} is never closed")
        if token.kind == "number":
            return values.number(token)
        if token.kind == "string":
            return values.joined(token, *self._pieces(token))
        if token.text in self._macros:
            return self._copy(self._macros[token.text], token)
        if token.text in _CONSTANTS or is_condition:
            return _CONSTANTS.get(token.text, 0.0)
        return token.error(f"{token.text[:40]} has no #define. If it is text, put it in quotes")

    def _pieces(self, string: Token) -> Iterator[Any]:
        for piece in _STRING_PIECE.finditer(string.text[1:-1].replace("${", _opening(string))):
            if piece["code"]:
                yield chr(int(piece["code"][1:], 16))
            elif piece["escaped"]:
                yield _ESCAPES.get(piece["escaped"], piece["escaped"])
            elif piece["expression"] is None:
                yield piece[0]
            elif not piece[0].endswith("}"):
                raise string.error("${ is never closed")
            else:
                lines = self._lines(piece["expression"], string.source, string.line)
                yield values.sound(
                    self._value_of([each for line in lines for each in line], string)
                )

    def _is_defined(self, keyword: Token, rest: deque[Token]) -> bool:
        taken = [rest.popleft() for _ in range(min(3 if rest[0].text == "(" else 1, len(rest)))]
        match [token.kind if token.kind == "name" else token.text for token in taken]:
            case ["name"] | ["(", "name", ")"]:
                return taken[len(taken) // 2].text in self._macros
        raise keyword.error("`defined` takes one name, as in defined(TDD)")

    def _copy(self, value: Any, use: Token) -> Any:
        """A merge changes its values, so each use of a macro has its own."""
        self._macro_characters += len(value) + 1 if isinstance(value, str) else 1
        if self._macro_characters > MAX_MACRO_CHARACTERS:
            raise use.error(f"macros expand past the limit of {MAX_MACRO_CHARACTERS:,} characters")
        if isinstance(value, dict):
            return {key: self._copy(each, use) for key, each in value.items()}
        return [self._copy(each, use) for each in value] if isinstance(value, list) else value

    def _object_named(self, keyword: Token, rest: deque[Token]) -> dict[str, Any]:
        name = []
        while rest and rest[0].text not in (",", "}"):
            name.append(rest.popleft())
        path = self._included(keyword, name)
        return self.object_in(path, keyword) if path else {}

    def _included(self, keyword: Token, expression: Sequence[Token]) -> Path | None:
        name = values.sound(self._value_of(expression, keyword))
        if not isinstance(name, str):
            raise keyword.error("an include takes a file's name, in quotes")
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            limit = f"past the limit of {MAX_INCLUDES} includes"
            raise keyword.error(f"{limit}. Does a file include itself? Then remove that")
        path = Path(keyword.source).parent / name
        try:
            if path.is_file():  # reading a pipe or a device could block for ever
                return path
        except OSError:
            pass
        self._warn(f"{keyword.place}: the included file {name} is not there. Going on without it.")
        return None


def _opening(string: Token) -> str:
    """Only a backquoted string holds expressions."""
    return "${" if string.text[0] == "`" else "$\\{"


def _name_after(directive: Token, rest: Sequence[Token]) -> str:
    if not rest or rest[0].kind != "name":
        raise directive.error(f"#{directive.text} lacks its name")
    return rest[0].text
