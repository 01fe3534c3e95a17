"""Finds a scenario by name or path, and checks it whole before anything is played."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from slicewise.errors import InputError
from slicewise.files.documents import read_yaml, validate
from slicewise.scenario.captures.flows import read_flow
from slicewise.scenario.cqi_trace import read_cqi_trace
from slicewise.scenario.model import RecordedTraffic, Scenario, SliceScenario, TraceChannel, UeGroup

# Not structlog, which unless configured would write among a command's results.
log = logging.getLogger(__name__)

_BUILTIN = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_scenario(name_or_path: str) -> Scenario:
    """A built-in scenario, or the one in a YAML file. The paths of its files are absolute."""
    names = builtin_names()
    path = _BUILTIN / f"{name_or_path}.yaml" if name_or_path in names else Path(name_or_path)
    with suppress(OSError):  # such as a folder that may not be entered, which reading will name
        if not path.exists():
            mend = f"Give a YAML file, or one of: {', '.join(names)}."
            raise InputError(f"{name_or_path}: no such scenario. {mend}")
    return with_files_read(validate(Scenario, read_yaml(path), str(path)), path.parent)


def with_files_read(scenario: Scenario, folder: Path) -> Scenario:
    """With absolute paths to its files, which have been checked."""
    slices = {
        name: spec.model_copy(update={"ues": tuple(_locate_files(ues, folder) for ues in spec.ues)})
        for name, spec in scenario.slices.items()
    }
    for doubt in dict.fromkeys(doubt for spec in slices.values() for doubt in _read_files(spec)):
        log.warning(doubt)
    return scenario.model_copy(update={"slices": slices})


def _locate_files(group: UeGroup, folder: Path) -> UeGroup:
    parts = {
        key: getattr(group, key).model_copy(update={"file": (folder / file).absolute()})
        for key, file in group.files.items()
    }
    return group.model_copy(update=parts)


def _read_files(spec: SliceScenario) -> Iterator[str]:
    """Yields what was passed over in them."""
    for group in spec.ues:
        traffic, channel = group.traffic, group.channel
        if isinstance(traffic, RecordedTraffic):
            for doubt in read_flow(traffic, spec.direction).doubts:
                yield f"{traffic.file}: {doubt}"
        if isinstance(channel, TraceChannel) and (
            dropped := read_cqi_trace(channel.file).dropped_rows
        ):
            yield f"{channel.file}: dropped {dropped} rows whose CQI is missing or out of range"
