"""The worker process: serves one named slice, or its share of those that nobody serves."""

import asyncio
import math
from contextlib import suppress

from prometheus_client import Gauge
from redis.asyncio import Redis
from redis.exceptions import RedisError
from structlog.contextvars import bound_contextvars

from slicewise.bde.nsm_client import NsmClient, connect_nsm
from slicewise.bde.worker import Worker
from slicewise.bus import keys, replicas
from slicewise.bus.connection import connect, describe
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import new_token
from slicewise.config.model import Config
from slicewise.errors import InputError
from slicewise.runtime.leased import STALL_S
from slicewise.runtime.vitals import Vitals


class Crew:
    """The workers of one process."""

    def __init__(self, config: Config, redis: Redis, nsm: NsmClient, vitals: Vitals) -> None:
        self._definitions = Definitions(redis, config)
        self._redis = redis
        self._nsm = nsm
        self._vitals = vitals
        self._token = new_token()
        self._workers: dict[str, Worker] = {}
        self._tasks: dict[str, asyncio.Task[None]] = {}
        Gauge(
            "slicewise_slices_served",
            "The slices that this worker holds.",
            registry=vitals.registry,
        ).set_function(lambda: len(self._held()))

    async def serve(self, only: str | None) -> None:
        first_round = True
        try:
            while True:
                problem = None
                try:
                    await self._definitions.refresh()
                    if only and first_round:
                        self._require_known(only)
                    first_round = False
                    await self._staff([only] if only else await self._fair_share())
                except RedisError as error:
                    problem = describe(error)
                self._vitals.turned("crew", STALL_S, problem)
                await asyncio.sleep(self._definitions.poll_s)
        finally:
            await self._dismiss(list(self._workers))
            with suppress(RedisError):
                await replicas.leave(self._redis, self._token)

    def _held(self) -> list[str]:
        return [name for name, worker in self._workers.items() if not worker.standing_by]

    def _require_known(self, name: str) -> None:
        # A slice of the file that the API has deleted may come back, so its worker waits.
        known = self._definitions.config.slices | self._definitions.slices
        if name not in known:
            raise InputError(f"there is no slice {name!r}. Use one of: {', '.join(known)}.")

    async def _fair_share(self) -> list[str]:
        """The slices that we hold, then free ones, up to an equal part of them all."""
        slices = list(self._definitions.slices)
        share = math.ceil(len(slices) / await replicas.roll_call(self._redis, self._token))
        ours = [name for name in self._held() if name in self._definitions.slices]
        if len(ours) < share:
            others = [name for name in slices if name not in ours]
            holders = await self._redis.mget([keys.lease("bde", name) for name in others])
            ours += [name for name, holder in zip(others, holders, strict=True) if not holder]
        return ours[:share]

    async def _staff(self, names: list[str]) -> None:
        """Have a worker with today's definition for each of `names`, and no other."""
        slices = self._definitions.slices
        wanted = {name: slices[name] for name in names if name in slices}
        await self._dismiss(
            [
                name
                for name, worker in self._workers.items()
                if worker.definition != wanted.get(name) or self._tasks[name].done()
            ]
        )
        for name in wanted.keys() - self._workers.keys():
            plan = self._definitions.plan_of(name)
            self._workers[name] = Worker(name, plan, self._redis, self._nsm, self._vitals)
            with bound_contextvars(site=plan.name, slice=name):
                self._tasks[name] = asyncio.create_task(self._workers[name].run())

    async def _dismiss(self, names: list[str]) -> None:
        """Stop these workers. One that crashed takes the process with it, to be restarted."""
        tasks = [self._tasks.pop(name) for name in names]
        for name, task in zip(names, tasks, strict=True):
            task.cancel()
            del self._workers[name]
        for outcome in await asyncio.gather(*tasks, return_exceptions=True):
            if isinstance(outcome, Exception):
                raise outcome


async def serve(config: Config, only: str | None, vitals: Vitals) -> None:
    async with connect(config) as redis, connect_nsm(config) as nsm:
        await Crew(config, redis, nsm, vitals).serve(only)
