"""One slice's loop: learn, demand, post, and commit. Between its turns, it reacts to pulses."""

import asyncio
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import structlog
from redis.asyncio import Redis

from slicewise.bde.nsm_client import NsmClient
from slicewise.bde.watchdog import time_limit
from slicewise.bus import keys
from slicewise.bus.checkpoints import fetch_earlier, shelve
from slicewise.bus.connection import Command
from slicewise.bus.leases import Lease
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.bus.streams import Entry, Inbox
from slicewise.config.plan import SitePlan
from slicewise.control.checkpoints import inherit
from slicewise.control.learner import Learner
from slicewise.control.slots import disorder
from slicewise.errors import CheckpointError, EstimatorError, InputError
from slicewise.estimators.catalog import COLD_START, ESTIMATOR_NAMES, PAPER_ESTIMATORS
from slicewise.estimators.own.blame import Overran
from slicewise.estimators.own.stored import starts_afresh
from slicewise.messages import Checkpoint, Demand, Position, Pulses, Report, decode
from slicewise.runtime import clock
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

# For a user's estimator. To start, it may have to import a framework and read a model.
LONGEST_CALL_S, _LONGEST_START_S = 5.0, 120.0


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
        self._tick_s = plan.site.resizing_tick_s
        self._reported_at = 0.0  # by our clock, which need not agree with the collector's
        self._problem: str | None = None
        self._breakdown: str | None = None  # why the estimator is no longer called
        estimator = plan.new_estimator(name, may_load=False)
        try:
            with self._limited(_LONGEST_START_S):
                estimator = plan.new_estimator(name)
        except InputError as error:
            self._breakdown = str(error)
        else:
            if starts_afresh(estimator):
                text = "the estimator has no checkpoint, so it starts afresh with each worker"
                log.warning(text, slice=name, estimator=estimator.name)
        self._learner = Learner(plan.name, estimator, self._tick_s)

    async def resume(self) -> None:
        self._reports = Inbox(self._redis, "bde", [keys.reports(self._name)])
        stored = None if self._breakdown else await self._stored_learner()
        # Ours is the further along if Redis has lost data. A warm start has no position.
        if stored and not Position() < stored.position <= self._learner.position:
            self._learner = stored
            log.info("resumed", slot=stored.position.slot, slots_learned=stored.slots_learned)
        elif self.definition.estimator in PAPER_ESTIMATORS and not self._learner.slots_learned:
            log.warning(f"{self.definition.estimator} {COLD_START}")

    async def turn(self) -> str | None:
        await self._lease.keep(for_s=self._plan.site.slot_s)
        if self._breakdown:
            # The lease is kept, or every other worker would try this slice in place of its own.
            await asyncio.sleep(min(self._lease.longest_wait_s, 1))
            return self._breakdown
        entries = await self._reports.read(self._lease.longest_wait_s)
        if not entries:
            return self._problem
        self._reported_at = clock.now()
        if demand := await self._learn_from(entries):
            await self._lease.keep()
            self._problem = await self._nsm.post(demand, self._plan.site.deadline_s)
            log.debug("demanded", slot=demand.slot, prbs=demand.demand_prbs, why=demand.why)
        await self._lease.commit([*self._store(self._learner), *self._reports.acknowledge(entries)])
        return self._problem

    def react(self, pulses: Pulses) -> None:
        if not (self._tick_s and self._lease.is_held and self._learner.follows_pulses):
            return
        late_s = clock.now() - self._reported_at - pulses.elapsed_s
        if late_s > self._tick_s or not self._learner.expects(pulses):
            self._vitals.discarded(self._plan.name, "late_pulse")
            return
        self._vitals.pulsed(self._plan.name)
        try:
            with self._limited():
                resize = self._learner.react(self._name, pulses)
        except (Exception, Overran) as error:
            self._note_failure(error, pulses.slot)
            self._vitals.discarded(self._plan.name, "unusable_pulse")
            return
        if resize:
            self._nsm.post_resize(resize, self._plan.site.deadline_s)

    async def _learn_from(self, entries: list[Entry]) -> Demand | None:
        """Take in every report, and answer only the newest."""
        demand = None
        for index, entry in enumerate(entries):
            if self._breakdown:
                return None
            if index:
                await self._lease.keep()  # a long backlog can outlast the lease
            taken = self._learner.position
            report = self._screen.read(Report, entry)
            if report and (fault := disorder(report, taken)):
                self._screen.set_aside(report, fault)
            elif report and await self._screen.has_begun(report, taken.following()):
                demand = self._take(report)
        return demand

    def _take(self, report: Report) -> Demand | None:
        try:
            with self._limited():
                return self._learner.take(report)
        except (Exception, Overran) as error:
            # A restart would meet the same report, and so would every one after it.
            self._note_failure(error, report.slot)
            self._screen.set_aside(report, "unusable")
            return None

    def _limited(self, seconds: float | None = None) -> AbstractContextManager[None]:
        is_ours = self.definition.estimator in ESTIMATOR_NAMES
        return nullcontext() if is_ours else time_limit(seconds or LONGEST_CALL_S)

    def _note_failure(self, error: BaseException, slot: int) -> None:
        name = self.definition.estimator
        log.exception("the estimator failed", slice=self._name, estimator=name, slot=slot)
        is_named = isinstance(error, EstimatorError)
        self._problem = str(error) if is_named else f"estimator {name} failed: {error!r:.200}"
        if isinstance(error.__cause__ or error, Overran):
            self._breakdown = self._problem

    async def _stored_learner(self) -> Learner | None:
        key = keys.checkpoint(self._name)
        data = await fetch(self._redis, key)
        if data is None:
            return None
        try:
            return await self._inherit(decode(Checkpoint, data))
        except InputError as error:
            self._breakdown = str(error)
            return None
        except CheckpointError as error:
            log.error(
                "cannot use the checkpoint: it is kept, and the slice learns on without it",
                cause=str(error),
                kept_at=await keep_aside(self._lease, key, data),
            )
            return None

    async def _inherit(self, latest: Checkpoint) -> Learner:
        new_estimator = partial(self._plan.new_estimator, self._name)
        with self._limited(_LONGEST_START_S):
            heir = inherit(new_estimator, latest, {})
        if heir.kept == "all":
            return Learner.resume(self._plan.name, heir, latest, self._tick_s)
        earlier = await fetch_earlier(self._redis, self._name)
        with self._limited(_LONGEST_START_S):
            heir = inherit(new_estimator, latest, earlier)
        learner = Learner.resume(self._plan.name, heir, latest, self._tick_s)
        kept_at, shelving = shelve(self._name, latest, earlier, heir.earlier_key)
        await self._lease.commit([*shelving, *self._store(learner)])
        log.info("the terms have changed", learning_kept=heir.kept, kept_at=kept_at)
        return learner

    def _store(self, learner: Learner) -> list[Command]:
        """Nothing if the estimator fails, which leaves its last good checkpoint."""
        try:
            with self._limited():
                checkpoint = None if self._breakdown else learner.checkpoint()
        except (EstimatorError, Overran) as error:
            self._note_failure(error, learner.position.slot)
            return []
        return [store(keys.checkpoint(self._name), checkpoint)] if checkpoint else []
