"""YAML documents checked by pydantic, with errors that give the file, the key and the mend."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from slicewise.errors import InputError
from slicewise.files.problems import KeyPath, explain
from slicewise.files.text import MIB, read_text

MAX_DOCUMENT_BYTES = 4 * MIB
_MAX_VALUES = 500_000  # aliases let a small file stand for a huge tree

ModelT = TypeVar("ModelT", bound=BaseModel)


class Strict(BaseModel):
    """A frozen record that refuses unknown keys, so that a typo is never silently a default."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        hide_input_in_errors=True,
    )


def may_be_left_empty(kind: type) -> BeforeValidator:
    """For a key with nothing after it, which YAML reads as null."""
    return BeforeValidator(lambda value: kind() if value is None else value)


class _Loader(yaml.SafeLoader):
    """Reads keys as written, and refuses a repeated one, where PyYAML would keep the last."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        # Any later, a `<<` may have mixed in the keys that this mapping overrides.
        node = super().compose_mapping_node(anchor)
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} appears twice; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                if key.value != "<<":
                    key.tag = self.DEFAULT_SCALAR_TAG  # a slice may be named `off` or `2026-01-01`
        return node

    def construct_integer(self, node: yaml.ScalarNode) -> int | str:
        # YAML 1.1 reads 010 as eight. As text, it suits both a number and an id such as 000010.
        digits = str(node.value)
        if len(digits) > 1 and digits.startswith("0") and digits.isdigit():
            return digits
        return self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping that a YAML file holds."""
    text = read_text(path, MAX_DOCUMENT_BYTES)
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = _reword(str(error.problem), text)
        raise InputError(f"{path}{line}: not valid YAML: {problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}.") from None
    except (LookupError, AttributeError):  # as PyYAML fails on `!!bool maybe`
        raise InputError(f"{path}: not valid YAML: a value does not fit its `!!` tag.") from None
    if not isinstance(document, dict):
        raise InputError(f"{path}: expected `key: value` lines, and found none.")
    _refuse_huge_tree(document, path)
    return document


def _reword(problem: str, text: str) -> str:
    # These would quote the value, which may be a password.
    if any(words in problem for words in ("undefined alias", "for the tag", "tag handle")):
        return "a value starts with * or !, and is no known alias or tag. Put it in quotes."
    if "'\\t'" in problem:
        return f"{problem}. Indent with spaces, not tabs."
    if "\N{NO-BREAK SPACE}" in text:
        line = text.partition("\N{NO-BREAK SPACE}")[0].count("\n") + 1
        return f"{problem}. Line {line} has a no-break space: type a plain one."
    return f"{problem}."


def _refuse_huge_tree(document: object, path: Path) -> None:
    pending, count = [document], 0
    while pending:
        value = pending.pop()
        if isinstance(value, dict | list):
            count += len(value)
            pending.extend(value.values() if isinstance(value, dict) else value)
        if count > _MAX_VALUES:
            raise InputError(f"{path}: expands to more than the limit of {_MAX_VALUES:,} values.")


def validate(
    model: type[ModelT],
    data: Mapping[str, Any],
    source: str | Callable[[KeyPath], str],
    is_json: bool = False,
) -> ModelT:
    """`data` as a `model`. `source` names where the data, or one key of it, came from."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            origin = source if isinstance(source, str) else source(problem["loc"])
            key = ".".join(str(part) for part in problem["loc"] if part != "[key]")
            lines.append(": ".join(filter(None, (origin, key, explain(model, problem, is_json)))))
        raise InputError("\n".join(lines)) from None
