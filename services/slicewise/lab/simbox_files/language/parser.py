"""Works out what a run of tokens stands for, by `grammar.lark`."""

from collections.abc import Iterable
from functools import cache
from typing import Any, Literal

import lark

from slicewise.lab.simbox_files.language import values
from slicewise.lab.simbox_files.language.tokens import Token

_DEEPEST = 100
_MENDS = {
    "file": "Look for a missing comma, colon or bracket",
    "expression": "It takes one value, made with + - * / % ! && || and comparisons",
}
_NESTING = {**dict.fromkeys("{[(", 1), **dict.fromkeys("}])", -1)}


@lark.v_args(inline=True)
class _Evaluator(lark.Transformer[lark.Token, Any]):
    """Is called as each rule is matched, so no tree is built. A lark token's value is our own."""

    def file(self, members: dict[str, Any]) -> dict[str, Any]:
        return members

    def members(self, *members: dict[str, Any]) -> dict[str, Any]:
        together: dict[str, Any] = {}
        for member in members:
            values.merged(together, member)
        return together

    def member(self, first: lark.Token, *value: Any) -> Any:
        token: Token = first.value
        if token.kind == "INCLUDED":
            return token.value
        key = values.sound(token.value) if token.text[0] in "\"'`" else token.text
        return {key: values.sound(*value)}

    def array(self, *items: Any) -> list[Any]:
        return list(map(values.sound, items))

    def value(self, token: lark.Token) -> Any:
        return token.value.value

    def unary(self, sign: lark.Token, operand: Any) -> Any:
        return values.unary(sign.value, operand)

    def binary(self, left: Any, sign: lark.Token, right: Any) -> Any:
        return values.binary(left, sign.value, right)


@cache
def _grammar() -> lark.Lark:
    return lark.Lark.open(
        "grammar.lark",
        rel_to=__file__,
        start=["file", "expression"],
        parser="lalr",
        transformer=_Evaluator(),
    )


@cache
def _terminals_by_sign() -> dict[str, str]:
    return {terminal.pattern.value: terminal.name for terminal in _grammar().terminals}


def parse(tokens: Iterable[Token], start: Literal["file", "expression"], last: Token) -> Any:
    """`last` is the token that comes before them, which is blamed if there are none."""
    parser, terminals, depth = _grammar().parse_interactive(start=start), _terminals_by_sign(), 0
    try:
        for last in tokens:
            if (depth := depth + _NESTING.get(last.text, 0)) > _DEEPEST:
                raise last.error(f"brackets nest too deeply, past the limit of {_DEEPEST}")
            parser.feed_token(lark.Token(terminals.get(last.text, last.kind), last))
        return parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken as error:
        if error.token.type == "$END":
            lack = "a bracket is never closed" if depth else "a value is missing"
            raise last.error(f"{lack} after {last.text[:40]!r}") from None
        raise last.error(f"cannot read this, near {last.text[:40]!r}. {_MENDS[start]}") from None
    except RecursionError:
        raise last.error("values or includes nest too deeply") from None
