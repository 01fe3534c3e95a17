"""Reads the configuration file and lays `SLICEWISE_*` variables over it.

`SLICEWISE_SITES__LAB__SLOT_S=2` sets `sites.lab.slot_s`. A secret may instead come from the file
that its variable names with `_FILE` added, as containers mount them.
"""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from slicewise.config.model import Config
from slicewise.errors import InputError
from slicewise.estimators.own.loading import allow
from slicewise.files.documents import read_yaml, validate
from slicewise.files.problems import KeyPath
from slicewise.files.text import read_text

_PREFIX = "SLICEWISE_"
_SECRET_FILES = ("api_token_file", "read_token_file", "redis_url_file", "password_file")
_MAX_SECRET_BYTES = 1 << 16


def load_config(path: Path, environment: Mapping[str, str] = os.environ) -> Config:
    """The checked configuration. An InputError names the file or the variable at fault."""
    with suppress(OSError):  # such as a folder that may not be entered, which reading will name
        if not path.exists():
            mend = "Give the configuration with --config or SLICEWISE_CONFIG."
            raise InputError(f"{path}: no such file. {mend}")
    # Through JSON, so that a variable does not also change the YAML aliases of its key.
    document = json.loads(json.dumps(read_yaml(path), default=str))
    overridden: dict[KeyPath, str] = {}
    for variable, value in sorted(environment.items()):
        keys = variable.removeprefix(_PREFIX).lower().split("__")
        if not (variable.startswith(_PREFIX) and value):
            continue
        if names_a_file := keys[-1] in _SECRET_FILES:
            keys[-1] = keys[-1].removesuffix("_file")
        # Kubernetes and commands' own options set other variables with this prefix.
        if keys[0] in Config.model_fields:
            text = read_text(Path(value), _MAX_SECRET_BYTES).strip() if names_a_file else value
            overridden[_override(document, keys, text)] = variable

    def source(key: KeyPath) -> str:
        prefixes = (key[:length] for length in range(len(key), 0, -1))
        return next((overridden[each] for each in prefixes if each in overridden), str(path))

    _allow_estimators(document.get("slices"), source)
    return validate(Config, document, source)


def _allow_estimators(slices: object, source: Callable[[KeyPath], str]) -> None:
    for name, each in slices.items() if isinstance(slices, dict) else ():
        if isinstance(each, dict) and isinstance(each.get("estimator"), str):
            try:
                allow(each["estimator"])
            except InputError as error:
                origin = source(("slices", name, "estimator"))
                raise InputError(f"{origin}: slices.{name}.estimator: {error}") from None


def _override(document: dict[str, Any], keys: list[str], text: str) -> KeyPath:
    path: list[str] = []
    for wanted in keys:
        if path:
            if not isinstance(document.get(path[-1]), dict):
                document[path[-1]] = {}
            document = document[path[-1]]
        # A variable's name has neither case nor hyphens, and a slice's may.
        path.append(next((k for k in document if k.lower().replace("-", "_") == wanted), wanted))
    document[path[-1]] = text
    is_secret = f"{keys[-1]}_file" in _SECRET_FILES
    if not is_secret and (text.startswith(("[", "{")) or text == "null" or "settings" in keys):
        with suppress(ValueError, RecursionError):
            document[path[-1]] = json.loads(text)
    return tuple(path)
