"""Amarisoft's configuration syntax: relaxed JSON behind a C preprocessor."""

import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import json5

from slicewise.errors import InputError
from slicewise.lab.simbox_files.preprocessor import Token, Warn, preprocess

# json5 reads only some 40,000 characters a second. It gets the files that need more than their
# keys quoted and their trailing commas dropped, up to this size.
MAX_JSON5_CHARACTERS = 100_000


def read_cfg(path: Path, warn: Warn) -> dict[str, Any]:
    """The object that a .cfg file holds. Of a repeated key, the last value counts."""
    tokens = preprocess(path, warn)
    text, line_starts = _spell(tokens)
    try:
        document: dict[str, Any] = _parse(text)
    except json.JSONDecodeError as error:
        token = line_starts[error.lineno - 1]
        raise InputError(
            f"{token.place}: cannot read this, near {token.text[:40]!r}. Look for a missing comma "
            "or bracket, a name with no #define, or arithmetic, which is not supported."
        ) from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: a number is too long, or brackets nest too deeply.") from None
    return document


def _spell(tokens: Sequence[Token]) -> tuple[str, list[Token]]:
    """The text with keys quoted and no trailing comma, and the first token of each of its lines."""
    pieces = []
    line_starts: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], tokens[0]], strict=True):
        if token.follows_space or not line_starts:
            pieces.append("\n")
            line_starts.append(token)
        if following.text.startswith(":") and token.text.isidentifier():
            pieces.append(f'"{token.text}"')
        elif token.text != "," or following.text not in ("]", "}"):
            pieces.append(token.text)
    return "".join(pieces[1:]), line_starts


def _parse(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_merge_includes, strict=False)
    except json.JSONDecodeError:
        if len(text) > MAX_JSON5_CHARACTERS:
            raise
    value, problem, position = json5.parse(text, object_pairs_hook=_merge_includes)
    if problem:
        raise json.JSONDecodeError(problem, text, position)
    return value


def _merge_includes(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for key, value in pairs:
        merged.update(value if key == "include" and isinstance(value, dict) else {key: value})
    return merged
