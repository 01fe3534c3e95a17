"""What must change for each slice to have exactly one worker container. It does no I/O."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

# Docker itself revives a container that is restarting, and a paused one is somebody's decision.
_WORKING_STATES = frozenset({"running", "restarting", "paused"})


@dataclass(frozen=True, slots=True)
class WorkerContainer:
    id: str
    slice: str
    recipe: str  # a digest of what it was made from
    state: str  # in Docker's words


@dataclass(frozen=True, slots=True)
class Changes:
    remove: list[WorkerContainer]  # first, since a replacement takes the same name
    launch: list[str]


def reconcile(slices: Collection[str], recipe: str, found: Iterable[WorkerContainer]) -> Changes:
    """A worker keeps its state in Redis, so a stopped or outdated one is simply replaced."""
    served: set[str] = set()
    remove = []
    for container in found:
        is_sound = container.recipe == recipe and container.state in _WORKING_STATES
        if is_sound and container.slice in slices and container.slice not in served:
            served.add(container.slice)
        else:
            remove.append(container)
    return Changes(remove, [name for name in slices if name not in served])
