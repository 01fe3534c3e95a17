"""Trajectories as CSV. Each row stands alone, so the file survives sorting and filtering."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO, cast, get_args

import numpy as np

from slicewise.errors import InputError
from slicewise.files.spreadsheets import MISSING, Sheet, read_sheet, write_sheet
from slicewise.lab.trajectory import Step, Trajectory
from slicewise.radio.allocation import MAX_PRBS, Direction
from slicewise.sla import Sla

VERSION = 1

_NAMES = ("slice", "allocator")
_TICK_FIELDS = tuple(Step._field_defaults)
_FIELDS = Step._fields[: -len(_TICK_FIELDS)]
_TERMS = ("direction", "slot_s", "sla_delay_ms", "sla_statistic", "sla_target")
_WORD = re.compile(r"[\w-]+(\.[0-9]+)?", re.ASCII)  # the point is for a statistic such as p99.9
_LARGEST = 1e15
_WHOLE_NUMBERS = {
    "slot": _LARGEST,
    "seed": _LARGEST,
    "users": 1e6,
    "resizes": 1e6,
    "demand_prbs": MAX_PRBS,
    "granted_prbs": MAX_PRBS,
}


def write_trajectories(file: TextIO, trajectories: Iterable[Trajectory]) -> None:
    runs = list(trajectories)
    has_ticks = any(step.resizes is not None for each in runs for step in each.steps)
    tick_fields = _TICK_FIELDS if has_ticks else ()
    seed_fields = ("seed",) if len({each.seed for each in runs}) > 1 else ()
    rows = (
        (
            each.slice_name,
            each.allocator,
            *step[: len(_FIELDS)],
            step.outcome(each.sla),
            each.direction,
            each.slot_s,
            each.sla.delay_ms,
            each.sla.statistic,
            each.sla.target,
            VERSION,
            *(getattr(step, field) for field in tick_fields),
            *(getattr(each, field) for field in seed_fields),
        )
        for each in runs
        for step in each.steps
    )
    header = (*_NAMES, *_FIELDS, "outcome", *_TERMS, "trajectory_version")
    write_sheet(file, (*header, *tick_fields, *seed_fields), rows)


def read_trajectories(path: Path) -> list[Trajectory]:
    """Each slice's run under each allocator, in the file's order, with its slots in order."""
    sheet = read_sheet(path)
    _check_version(sheet)
    fields = Step._fields if all(map(sheet.find, _TICK_FIELDS)) else _FIELDS
    steps = zip(*(_amounts(sheet, field) for field in fields), strict=True)
    columns = [_headings(sheet, name) for name in (*_NAMES, *_TERMS)]
    seeds = _amounts(sheet, "seed") if sheet.find("seed") else [None] * len(columns[0])
    headings = zip(seeds, *columns, strict=True)
    runs: dict[tuple[Any, ...], list[Step]] = defaultdict(list)
    for heading, step in zip(headings, steps, strict=True):
        runs[heading].append(Step(*step))
    return [_trajectory(path, heading, steps) for heading, steps in runs.items()]


def _check_version(sheet: Sheet) -> None:
    column = sheet.find("trajectory_version")
    if column is None:
        raise InputError(
            f"{sheet.path}: not a trajectory, as it has no trajectory_version column. "
            "Give a file from `slicewise export` or `slicewise simulate --csv`."
        )
    for index in np.flatnonzero(sheet.numbers(column) != VERSION)[:1]:
        problem = f"this release reads version {VERSION}. A later one needs a newer Slicewise."
        raise sheet.error(column, int(index), problem)


def _headings(sheet: Sheet, name: str) -> list[Any]:
    column = sheet.column(name)
    if name in ("slot_s", "sla_delay_ms", "sla_target"):
        return list(sheet.numbers(column).tolist())
    words = sheet.texts(column)
    for word in dict.fromkeys(words):
        if not (_WORD.fullmatch(word) or (name == "allocator" and word and word.isprintable())):
            problem = f"{word[:60]!r} should be a name of letters, digits, - and _."
            raise sheet.error(column, words.index(word), problem)
    return words


def _amounts(sheet: Sheet, name: str) -> list[Any]:
    column = sheet.column(name)
    values = sheet.numbers(column, missing=() if name == "slot" else MISSING)
    is_whole = name in _WHOLE_NUMBERS
    # An infinite delay is a slot in which nothing got through.
    most = _WHOLE_NUMBERS.get(name, math.inf if name == "delay_ms" else _LARGEST)
    is_wrong = (values < 0) | (values > most) | (is_whole & (values > np.floor(values)))
    for index in np.flatnonzero(is_wrong)[:1]:
        expected = f"a whole number from 0 to {most:g}" if is_whole else "zero or more, and finite"
        raise sheet.error(column, int(index), f"{values[index]:g} should be {expected}.")
    convert = int if is_whole else float
    return [None if math.isnan(value) else convert(value) for value in values.tolist()]


def _trajectory(path: Path, heading: tuple[Any, ...], steps: list[Step]) -> Trajectory:
    seed, slice_name, allocator, direction, slot_s, *promise = heading
    try:
        if direction not in get_args(Direction):
            raise InputError(f"direction must be uplink or downlink, not {direction!r}")
        sla = Sla(*promise)
    except InputError as error:
        raise InputError(f"{path}: slice {slice_name!r}: {error}.") from None
    steps.sort(key=lambda step: step.slot)
    return Trajectory(slice_name, allocator, sla, cast(Direction, direction), slot_s, steps, seed)
