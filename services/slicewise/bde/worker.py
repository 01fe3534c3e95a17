"""One slice's loop: learn, demand, post, and commit."""

import structlog
from redis.asyncio import Redis

from slicewise.bde.learner import Learner
from slicewise.bde.nsm_client import NsmClient
from slicewise.bus import keys
from slicewise.bus.leases import Lease
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.bus.streams import Entry, Inbox
from slicewise.config.plan import SitePlan
from slicewise.errors import CheckpointError
from slicewise.messages import Checkpoint, Demand, Position, Report, decode
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()


class Worker(LeasedLoop):
    def __init__(
        self, name: str, plan: SitePlan, redis: Redis, nsm: NsmClient, vitals: Vitals
    ) -> None:
        lease = Lease(redis, keys.lease("bde", name), plan.site.slot_s)
        super().__init__(f"slice {name}", lease, plan.site.slot_s, vitals)
        self.definition = plan.slices[name]
        self._name = name
        self._plan = plan
        self._redis = redis
        self._nsm = nsm
        self._screen = Screen(redis, plan.name, vitals)
        self._learner = self._new_learner()
        self._problem: str | None = None

    async def resume(self) -> None:
        self._reports = Inbox(self._redis, "bde", [keys.reports(self._name)])
        stored = await self._stored_learner()
        # Ours is the further along if Redis has lost data. A warm start has no position.
        if stored and not Position() < stored.position < self._learner.position:
            self._learner = stored
            log.info("resumed", slot=stored.position.slot, slots_learned=stored.slots_learned)

    async def turn(self) -> str | None:
        await self._lease.keep()
        entries = await self._reports.read(self._lease.longest_wait_s)
        if not entries:
            return self._problem
        if demand := await self._learn_from(entries):
            self._lease.require()
            self._problem = await self._nsm.post(demand, self._plan.site.deadline_s)
            log.debug("demanded", slot=demand.slot, prbs=demand.demand_prbs, why=demand.why)
        checkpoint = store(keys.checkpoint(self._name), self._learner.checkpoint())
        await self._lease.commit([checkpoint, *self._reports.acknowledge()])
        return self._problem

    async def _learn_from(self, entries: list[Entry]) -> Demand | None:
        """Take in every report, and answer only the newest."""
        demand = None
        for index, entry in enumerate(entries):
            if index:
                await self._lease.keep()  # a long backlog can outlast the lease
            taken = self._learner.position
            report = self._screen.read(Report, entry)
            if report and await self._screen.is_new(report, taken, taken.following()):
                demand = self._take(report)
        return demand

    def _take(self, report: Report) -> Demand | None:
        try:
            return self._learner.take(report)
        except Exception:
            # A restart would meet the same report, and so would every one after it.
            log.exception("the estimator failed", slot=report.slot)
            self._screen.set_aside(report, "unusable")
            return None

    def _new_learner(self) -> Learner:
        return Learner(self._plan.name, self._plan.new_estimator(self._name))

    async def _stored_learner(self) -> Learner | None:
        key = keys.checkpoint(self._name)
        data = await fetch(self._redis, key)
        if data is None:
            return None
        learner = self._new_learner()
        try:
            learner.restore(decode(Checkpoint, data))
        except CheckpointError as error:
            log.error(
                "cannot use the checkpoint: it is kept, and the slice learns on without it",
                cause=str(error),
                kept_at=await keep_aside(self._lease, key, data),
            )
            return None
        return learner
