"""Finds a scenario by name or path, and checks it whole before anything is played."""

import logging
from contextlib import suppress
from pathlib import Path

from slicewise.errors import InputError
from slicewise.files.documents import read_yaml, validate
from slicewise.scenario.cqi_trace import read_cqi_trace
from slicewise.scenario.model import Scenario, TraceChannel, UeGroup

# Not structlog, which unless configured would write among a command's results.
log = logging.getLogger(__name__)

_BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_scenario(name_or_path: str) -> Scenario:
    """A built-in scenario, or the one in a YAML file. The paths of its traces are absolute."""
    names = builtin_names()
    path = _BUILTIN / f"{name_or_path}.yaml" if name_or_path in names else Path(name_or_path)
    with suppress(OSError):  # such as a folder that may not be entered, which reading will name
        if not path.exists():
            mend = f"Give a YAML file, or one of: {', '.join(names)}."
            raise InputError(f"{name_or_path}: no such scenario. {mend}")
    scenario = validate(Scenario, read_yaml(path), str(path))
    slices = {
        name: spec.model_copy(update={"ues": tuple(_locate_trace(ues, path) for ues in spec.ues)})
        for name, spec in scenario.slices.items()
    }
    channels = (group.channel for spec in slices.values() for group in spec.ues)
    for file in sorted({each.file for each in channels if isinstance(each, TraceChannel)}):
        if dropped := read_cqi_trace(file).dropped_rows:
            log.warning("%s: dropped %d rows whose CQI is missing or out of range", file, dropped)
    return scenario.model_copy(update={"slices": slices})


def _locate_trace(group: UeGroup, scenario_file: Path) -> UeGroup:
    if not isinstance(group.channel, TraceChannel):
        return group
    file = (scenario_file.parent / group.channel.file).absolute()
    return group.model_copy(update={"channel": TraceChannel(file=file)})
