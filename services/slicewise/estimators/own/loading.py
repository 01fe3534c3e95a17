"""Finds a user's estimator by `file.py:Class`, `module:Class` or an entry point's name.

Naming code runs it. So the first two forms must be `allow`ed, which only a command line, the
configuration file and a caller of `simulate` do. The API, Redis and scenario files cannot.
"""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path
from types import ModuleType
from typing import Any

from slicewise.errors import EstimatorError, InputError
from slicewise.estimators.own.blame import blaming

ENTRY_POINT_GROUP = "slicewise.estimators"

Maker = Callable[..., Any]  # a class, or a function that returns an estimator

_allowed: set[str] = set()


def is_reference(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def allow(*names: str) -> None:
    """Let these be named from anywhere in this process. Nothing is imported yet."""
    for name in filter(is_reference, names):
        source, _, attribute = name.rpartition(":")
        is_module = all(part.isidentifier() for part in source.split("."))
        if not ((source.endswith(".py") or is_module) and attribute.isidentifier()):
            raise InputError(f"{name!r} should name a class, as in mine.py:Mine or module:Mine.")
        _allowed.add(name)


def own_names() -> list[str]:
    return sorted({*_installed(), *_allowed})


def short_name(name: str) -> str:
    """Without its folder, so that a file that has moved keeps its checkpoints."""
    return Path(name).name


def find(name: str) -> Maker:
    """Imports one of `own_names`. Raises InputError if that fails."""
    try:
        with blaming(name, "to load"):
            maker = _load(name) if name in _allowed else _installed()[name].load()
    except EstimatorError as error:
        if isinstance(error.__cause__, InputError):
            raise InputError(f"estimator {name}: {error.__cause__}") from None
        raise InputError(str(error)) from error.__cause__
    if not callable(maker):
        raise InputError(f"estimator {name}: it is no class, but of type {type(maker).__name__}.")
    found: Maker = maker
    return found


@cache
def _installed() -> dict[str, metadata.EntryPoint]:
    return {each.name: each for each in metadata.entry_points(group=ENTRY_POINT_GROUP)}


def _load(reference: str) -> object:
    source, _, attribute = reference.rpartition(":")
    if source.endswith(".py"):
        module = _import_file(Path(source).expanduser().absolute())
    else:
        _search_last(Path.cwd())
        module = import_module(source)
    if not hasattr(module, attribute):
        classes = inspect.getmembers(module, inspect.isclass)
        names = [name for name, kind in classes if kind.__module__ == module.__name__]
        raise InputError(f"there is no {attribute}. The classes are: {', '.join(names) or 'none'}.")
    return getattr(module, attribute)


@cache
def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"there is no file {path}.")
    _search_last(path.parent)
    # A file called random.py must not take the place of that module.
    name = f"slicewise_own_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = util.spec_from_file_location(name, path)
    assert spec
    assert spec.loader
    module = sys.modules[name] = util.module_from_spec(spec)  # where dataclasses look it up
    spec.loader.exec_module(module)
    return module


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
