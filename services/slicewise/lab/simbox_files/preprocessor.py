"""The C preprocessor of Amarisoft's configuration files, held to limits.

pcpp trusts its input. Here its work grows only in step with the bytes read and the text that
macros produce, and both are capped.
"""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import pcpp

from slicewise.errors import InputError
from slicewise.files.text import MIB, read_text

MAX_BYTES = 2 * MIB  # this and the next: of a file with all that it includes
MAX_TOKENS = 750_000
MAX_INCLUDES = 100
MAX_LINE_CHARACTERS = 100_000
MAX_MACRO_CHARACTERS = 300_000  # those of a nested macro count once for each level

_LEXEME = re.compile(
    r"""(?P<comment> //[^\n]* | /\*.*?\*/ ) | "(?:[^"\\\n]|\\.)*+" | '(?:[^'\\\n]|\\.)*+'
        | (?P<hazard> /\* | ["'] | << )""",
    re.VERBOSE | re.DOTALL,
)
_CONTINUED_LINE = re.compile(r"(?:\\[^\S\n]*+\n|[^\n])++")
# Python ends a line at each of these too, which would let a comment spill into the code.
_ODD_BREAKS = dict.fromkeys(map(ord, "\v\f\x1c\x1d\x1e\x85\xa0\u2028\u2029"), " ")

Warn = Callable[[str], None]
_PcppToken = Any


@dataclass(frozen=True, slots=True)
class Token:
    text: str
    source: str
    line: int
    follows_space: bool = True

    @property
    def place(self) -> str:
        return f"{self.source}, line {self.line}"


def preprocess(path: Path, warn: Warn) -> list[Token]:
    """The tokens of the object that a file holds, in braces even if the file leaves them out.

    Amarisoft's own `include "file"` comes out as `include: {...}`, empty for a missing file.
    """
    try:
        return _Preprocessor(warn).object_in(path)
    except RecursionError:
        raise InputError(f"{path}: its macros or includes are nested too deeply.") from None
    except IndexError:
        raise InputError(f"{path}: a # directive lacks its name or its condition.") from None


def _made_safe(text: str, path: Path) -> str:
    """The text without its comments, if it holds nothing that is costly to pcpp.

    pcpp takes 500 bytes for each character of a comment or a string, scans to the end of the file
    anew at each one that is never closed, and works out `1 << 9999999999` in full.
    """

    def refuse(match: re.Match[str], problem: str) -> NoReturn:
        line = match.string.count("\n", 0, match.start()) + 1
        raise InputError(f"{path}, line {line}: {problem}.")

    def without_comment(match: re.Match[str]) -> str:
        if hazard := match["hazard"]:
            refuse(match, f"{hazard} is {'not supported' if hazard == '<<' else 'never closed'}")
        return " " + "\\\n" * match[0].count("\n") if match["comment"] else match[0]

    # An Amarisoft file has no trigraphs, and pcpp would replace them even in a string.
    text = _LEXEME.sub(without_comment, re.sub(r"\?{2,}", "?", text.translate(_ODD_BREAKS)))
    for match in _CONTINUED_LINE.finditer(text):
        if len(match[0]) > MAX_LINE_CHARACTERS:
            refuse(match, f"longer than the limit of {MAX_LINE_CHARACTERS:,} characters")
    return text


class _Preprocessor(pcpp.Preprocessor):  # type: ignore[misc]
    def __init__(self, warn: Warn) -> None:
        super().__init__()
        self._warn = warn
        self._bytes = self._tokens = self._includes = self._macro_characters = 0
        self.expand_filemacro = False

    def object_in(self, path: Path) -> list[Token]:
        tokens: list[Token] = []
        self.temp_path.insert(0, str(path.parent))
        for token in self._visible(self.parsegen(self._read(path), str(path), str(path))):
            if tokens and tokens[-1].text == "include" and token.text.startswith('"'):
                tokens += self._included(token)
            else:
                tokens.append(token)
        del self.temp_path[0]
        if tokens and tokens[0].text == "{":
            return tokens
        last_line = tokens[-1].line if tokens else 1
        return [Token("{", str(path), 1), *tokens, Token("}", str(path), last_line)]

    def _included(self, name: Token) -> list[Token]:
        path = Path(name.source).parent / name.text[1:-1]
        if self._can_include(path):
            return [Token(":", name.source, name.line), *self.object_in(path)]
        self._warn_missing(name.place, name.text[1:-1])
        return [Token(":{}", name.source, name.line)]

    def _visible(self, tokens: Iterator[_PcppToken]) -> Iterator[Token]:
        follows_space = True
        for token in tokens:
            is_space = token.type in self.t_WS
            if not is_space:
                yield Token(token.value, token.source, token.lineno, follows_space)
            follows_space = is_space

    def _can_include(self, path: Path) -> bool:
        self._includes += 1
        if self._includes > MAX_INCLUDES:
            raise InputError(
                f"{path}: past the limit of {MAX_INCLUDES} includes. Does a file include itself?"
            )
        try:
            return path.is_file()  # reading a pipe or a device could block for ever
        except OSError:
            return False

    def _warn_missing(self, place: str, name: str) -> None:
        self._warn(f"{place}: the included file {name} is not there. Going on without it.")

    def _read(self, path: Path) -> str:
        text = read_text(path, MAX_BYTES)
        self._bytes += len(text)
        if self._bytes > MAX_BYTES:
            raise InputError(f"{path}: takes the total past the limit of {MAX_BYTES // MIB} MiB.")
        return _made_safe(text, path)

    # The rest overrides pcpp.

    def group_lines(self, text: str, source: str) -> Iterator[list[_PcppToken]]:
        for line in super().group_lines(text, source):
            self._tokens += len(line)
            if self._tokens > MAX_TOKENS:
                self.on_error(source, line[0].lineno, f"past the limit of {MAX_TOKENS:,} tokens")
            yield line

    def macro_prescan(self, macro: Any) -> NoReturn:
        directive = self.lastdirective
        problem = f"the macro {macro.name} takes arguments, which is not supported"
        self.on_error(directive.source, directive.lineno, problem)

    def expand_macros(
        self, tokens: list[_PcppToken], expanding_from: Sequence[str] = ()
    ) -> list[_PcppToken]:
        # A token at a time: pcpp shifts the whole list at each macro that it replaces.
        expanded = []
        for token in tokens:
            if token.value in self.macros:
                self._charge_for(token, depth=1 + len(expanding_from))
                expanded += super().expand_macros([token], list(expanding_from))
            else:
                expanded.append(token)
        return expanded

    def _charge_for(self, use: _PcppToken, depth: int) -> None:
        characters = 1 + sum(len(each.value) for each in self.macros[use.value].value)
        self._macro_characters += depth * characters
        if self._macro_characters > MAX_MACRO_CHARACTERS:
            limit = f"macros expand past the limit of {MAX_MACRO_CHARACTERS:,} characters"
            self.on_error(use.source, use.lineno, limit)

    def on_file_open(self, is_system_include: bool, includepath: str) -> io.StringIO:
        if not self._can_include(Path(includepath)):
            raise FileNotFoundError(includepath)
        return io.StringIO(self._read(Path(includepath)))

    def on_include_not_found(
        self, is_malformed: bool, is_system_include: bool, curdir: str, includepath: str
    ) -> NoReturn:
        directive = self.lastdirective
        self._warn_missing(f"{directive.source}, line {directive.lineno}", includepath)
        raise pcpp.OutputDirective(pcpp.Action.IgnoreAndRemove)

    def on_directive_unknown(
        self, directive: _PcppToken, arguments: list[_PcppToken], *_: object
    ) -> bool:
        said = f"#{directive.value} {''.join(token.value for token in arguments)}"[:200].strip()
        if directive.value == "error":
            self.on_error(directive.source, directive.lineno, said)
        self._warn(f"{directive.source}, line {directive.lineno}: passing over {said}")
        return True

    def on_error(self, file: str, line: int, msg: str) -> NoReturn:
        printable = "".join(filter(str.isprintable, msg[:200]))
        raise InputError(f"{file}, line {line}: {printable.strip()}.")
