"""What pydantic finds wrong with a document, in plain words and with its mend."""

import difflib
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from slicewise.errors import InputError

KeyPath = tuple[str | int, ...]

# By pydantic's type of problem. The fields are those of its context.
_WORDS = {
    "string_type": "should be text. Put the value in quotes.",
    "string_too_long": "has more than the limit of {max_length:,} characters. Remove some.",
    "too_long": "has more than the limit of {max_length:,} entries. Remove some.",
    "too_short": "has too few entries. Give at least {min_length}.",
    "json_invalid": "not valid JSON: {error}.",
    **dict.fromkeys(("int_parsing", "int_from_float", "int_type"), "should be a whole number."),
    **dict.fromkeys(("float_parsing", "float_type"), "should be a number."),
    **dict.fromkeys(("tuple_type", "list_type"), "should be a list, as in [a, b]."),
}


def explain(model: Any, problem: ErrorDetails, is_json: bool = False) -> str:
    """Of a problem in validating `model`. The value is left out: it may be a password."""
    match problem["type"]:
        case "missing":
            return "missing. Add this key." if problem["loc"] else "is empty. Send a JSON object."
        case "extra_forbidden" | "unexpected_keyword_argument":
            *parents, key = problem["loc"]
            known = _keys_under(model, tuple(parents))
            if close := difflib.get_close_matches(str(key), known, n=1):
                return f"unknown key. Did you mean {close[0]!r}?"
            return "unknown key. Remove it" + (f", or use: {', '.join(known)}." if known else ".")
        case "value_error":
            return problem["msg"].removeprefix("Value error, ")
        case "model_type" | "model_attributes_type" | "dataclass_type" | "dict_type":
            return "should be an object." if is_json else "should hold indented `key: value` lines."
        case kind if kind in _WORDS:
            return _WORDS[kind].format(**problem.get("ctx", {}))
    return problem["msg"].removeprefix("Input ") + "."


def problem_at(key: str, cause: str) -> ValidationError:
    """For a validator to raise about a key below its own, such as "uplink.first_prb"."""
    where, error = tuple(key.split(".")), InputError(cause)
    return ValidationError.from_exception_data(
        key, [{"type": "value_error", "loc": where, "input": None, "ctx": {"error": error}}]
    )


def _keys_under(annotation: Any, path: KeyPath) -> list[str]:
    """The keys that the record at `path` accepts."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        if not path:
            return list(fields)
        field = fields.get(str(path[0]))
        return _keys_under(field.annotation, path[1:]) if field else []
    if hasattr(annotation, "__dataclass_fields__"):
        return [name for name in annotation.__dataclass_fields__ if not name.startswith("_")]
    if get_origin(annotation) in (dict, list, tuple):
        path = path[1:]
    return [key for member in get_args(annotation) for key in _keys_under(member, path)]
