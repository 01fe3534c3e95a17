"""What the operators do, and how a repeated key merges.

A fault is a value too: an InputError, which is raised only where a result is needed. So the side
of `&&` or `||` that does not count may have one.
"""

import cmath
import operator
from collections.abc import Callable
from typing import Any

from slicewise.errors import InputError
from slicewise.lab.simbox_files.language.tokens import MAX_LINE_CHARACTERS, Token

_Operators = dict[str, Callable[..., Any]]
_UNARY: _Operators = {"+": operator.pos, "-": operator.neg}
_ARITHMETIC: _Operators = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": operator.mod,
}
_COMPARISONS: _Operators = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_KINDS = {str: "a string", list: "an array", dict: "an object", type(None): "null"}


def sound(value: Any) -> Any:
    if isinstance(value, InputError):
        raise value
    return value


def number(token: Token) -> Any:
    is_hexadecimal = token.text[:2].lower() == "0x"
    try:
        return _finite(token, (float.fromhex if is_hexadecimal else float)(token.text))
    except OverflowError:
        return _finite(token, cmath.inf)


def unary(sign: Token, value: Any) -> Any:
    if isinstance(value, InputError):
        return value
    if sign.text == "!":
        return not value
    return _UNARY[sign.text](value * 1.0) if _is_number(value) else _misfit(sign, value)


def binary(left: Any, sign: Token, right: Any) -> Any:
    if isinstance(left, InputError):
        return left
    if sign.text in ("&&", "||") and bool(left) == (sign.text == "||"):
        return bool(left)
    if isinstance(right, InputError):
        return right
    if sign.text in ("&&", "||"):
        return bool(right)
    try:
        return _worked_out(left, sign, right)
    except ZeroDivisionError:
        return sign.error("this divides by zero")
    except TypeError:
        return _misfit(sign, left, right)


def joined(where: Token, *parts: Any) -> str | InputError:
    """Strings and numbers as one string."""
    if wrong := [part for part in parts if not (_is_number(part) or isinstance(part, str))]:
        return where.error(f"{_kind(wrong[0])} cannot be part of a string")
    text = "".join(part if isinstance(part, str) else f"{part:.15g}" for part in parts)
    if len(text) > MAX_LINE_CHARACTERS:
        return where.error(f"a string grows past the limit of {MAX_LINE_CHARACTERS:,} characters")
    return text


def merged(earlier: Any, later: Any) -> Any:
    """The later wins. Objects merge by key and arrays by position, in `earlier` itself."""
    if isinstance(earlier, dict) and isinstance(later, dict):
        for key, value in later.items():
            earlier[key] = merged(earlier.get(key), value)
        return earlier
    if isinstance(earlier, list) and isinstance(later, list):
        earlier[: len(later)] = [*map(merged, earlier, later), *later[len(earlier) :]]
        return earlier
    return later


def _worked_out(left: Any, sign: Token, right: Any) -> Any:
    if sign.text in _COMPARISONS:
        return _COMPARISONS[sign.text](left, right)
    if _is_number(left) and _is_number(right):
        return _finite(sign, _ARITHMETIC[sign.text](left * 1.0, right))
    if sign.text == "+" and str in (type(left), type(right)):
        return joined(sign, left, right)
    return _misfit(sign, left, right)


def _finite(where: Token, value: Any) -> Any:
    if not cmath.isfinite(value):
        return where.error("a number is too large")
    return value if value.imag else value.real


def _is_number(value: Any) -> bool:
    return isinstance(value, bool | float | complex)


def _kind(value: Any) -> str:
    return _KINDS.get(type(value), "a complex number" if isinstance(value, complex) else "a number")


def _misfit(sign: Token, *operands: Any) -> InputError:
    return sign.error(f"{sign.text} does not work on {' and '.join(map(_kind, operands))}")
