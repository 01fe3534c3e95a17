"""Which lines count, by `#if` and its kin."""

from collections.abc import Callable
from dataclasses import dataclass

from slicewise.lab.simbox_files.language.tokens import Token

OPENERS = ("if", "ifdef", "ifndef")
BRANCHING = (*OPENERS, "elif", "else", "endif")


@dataclass
class _Choice:
    opener: Token
    is_settled: bool  # no further branch can be taken
    is_taken: bool = False
    has_else: bool = False


class Branches:
    """Of one file."""

    def __init__(self) -> None:
        self._open: list[_Choice] = []

    @property
    def is_live(self) -> bool:
        return not self._open or self._open[-1].is_taken

    def follow(self, directive: Token, holds: Callable[[], bool]) -> None:
        """`holds` is asked only where its answer matters."""
        if directive.text in OPENERS:
            self._open.append(_Choice(directive, is_settled=not self.is_live))
        if not self._open:
            raise directive.error(f"#{directive.text} has no #if")
        choice = self._open[-1]
        if directive.text == "endif":
            self._open.pop()
            return
        if choice.has_else:
            raise directive.error(f"#{directive.text} comes after the #else")
        choice.has_else = directive.text == "else"
        choice.is_taken = not choice.is_settled and (choice.has_else or holds())
        choice.is_settled |= choice.is_taken

    def end(self) -> None:
        for choice in self._open[-1:]:
            raise choice.opener.error(f"this #{choice.opener.text} has no #endif")
