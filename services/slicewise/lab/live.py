"""A live slice's trajectory out of Redis, and a warm start into it."""

from collections.abc import Sequence

from redis.asyncio import Redis

from slicewise.bus.checkpoints import install_warm_start
from slicewise.bus.connection import connect
from slicewise.bus.definitions import Definitions
from slicewise.bus.history import read_history
from slicewise.config.model import Config
from slicewise.config.plan import SitePlan
from slicewise.errors import InputError, SlicewiseError
from slicewise.estimators.base import Estimator
from slicewise.lab.trajectory import Step, Trajectory
from slicewise.messages import SlotRecord, measured

_OPTIONAL_FIELDS = Step._fields[2:]  # named alike in a SlotRecord


async def fetch_plan(config: Config, name: str) -> SitePlan:
    """The site of a slice, as the file and the API together define it now."""
    async with connect(config) as redis:
        return await _plan(redis, config, name)


async def fetch_trajectory(config: Config, name: str) -> Trajectory:
    """As many of the slice's latest slots as Redis keeps."""
    async with connect(config) as redis:
        plan = await _plan(redis, config, name)
        records = await read_history(redis, name)
    if not records:
        raise SlicewiseError(f"slice {name!r} has no finished slot yet. Is its NSM running?")
    terms = plan.slices[name]
    return Trajectory(
        name, terms.estimator, terms.sla, terms.direction, plan.site.slot_s, _steps(records)
    )


async def store_warm_start(config: Config, name: str, estimator: Estimator) -> str | None:
    """Returns the key under which the slice's former checkpoint is kept, if it had one."""
    async with connect(config) as redis:
        return await install_warm_start(redis, name, estimator)


async def _plan(redis: Redis, config: Config, name: str) -> SitePlan:
    definitions = Definitions(redis, config)
    await definitions.refresh()
    if name not in definitions.slices:
        known = ", ".join(definitions.slices) or "none"
        raise InputError(f"--slice: there is no slice {name!r}. The slices are: {known}.")
    return definitions.plan_of(name)


def _steps(records: Sequence[SlotRecord]) -> list[Step]:
    steps: list[Step] = []
    offset = 0
    for record in records:
        # A site that lost its clock counted anew, and a trajectory's slots must rise.
        if steps and record.slot + offset <= steps[-1].slot:
            offset = steps[-1].slot + 1 - record.slot
        values = (measured(record, field) for field in _OPTIONAL_FIELDS)
        steps.append(Step(record.slot + offset, record.time, *values))
    return steps
