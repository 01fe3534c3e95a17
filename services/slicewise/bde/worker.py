"""One slice's loop: learn, demand, post, and commit. Between its turns, it reacts to pulses."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

import structlog
from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bde.nsm_client import NsmClient
from slicewise.bus import keys
from slicewise.bus.checkpoints import fetch_earlier, shelve
from slicewise.bus.connection import Command
from slicewise.bus.leases import Lease, LeaseLostError
from slicewise.bus.rounds import Rounds, SharedInbox
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.bus.streams import Entry
from slicewise.config.plan import SitePlan
from slicewise.control.checkpoints import inherit
from slicewise.control.learner import Learner
from slicewise.control.slots import disorder
from slicewise.errors import CheckpointError, EstimatorError
from slicewise.estimators.catalog import COLD_START, PAPER_ESTIMATORS
from slicewise.messages import Checkpoint, Demand, Position, Pulses, Report, decode
from slicewise.runtime import clock
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

_CROWDED_CHECKPOINT_SLOTS = 10

ResultT = TypeVar("ResultT")


class Worker(LeasedLoop):
    def __init__(
        self,
        name: str,
        plan: SitePlan,
        redis: Redis,
        nsm: NsmClient,
        vitals: Vitals,
        rounds: Rounds,
    ) -> None:
        lease = Lease(redis, keys.lease("bde", name), plan.site.slot_s, rounds=rounds)
        super().__init__(f"slice {name}", lease, plan.site.slot_s, vitals)
        self.definition = plan.slices[name]
        self.is_resting = False  # it has given the slice up for a while
        self._name = name
        self._plan = plan
        self._redis = redis
        self._nsm = nsm
        self._rounds = rounds
        self._unsaved: dict[bytes, Entry] = {}  # taken since the last checkpoint, by id
        self._screen = Screen(redis, plan.name, vitals)
        self._tick_s = plan.site.resizing_tick_s
        self._learner = Learner(plan.name, plan.new_estimator(name, may_load=False), self._tick_s)
        self._reported_at = 0.0  # by our clock, which need not agree with the collector's
        self._problem: str | None = None

    async def resume(self) -> None:
        self._reports = SharedInbox(self._redis, self._rounds, keys.reports(self._name))
        stored = await self._stored_learner()
        # Ours is the further along if Redis has lost data. A warm start has no position.
        if stored and not Position() < stored.position <= self._learner.position:
            self._learner = stored
            log.info("resumed", slot=stored.position.slot, slots_learned=stored.slots_learned)
        elif self.definition.estimator in PAPER_ESTIMATORS and not self._learner.slots_learned:
            log.warning(f"{self.definition.estimator} {COLD_START}")

    async def turn(self) -> str | None:
        await self._lease.keep(for_s=self._plan.site.slot_s)
        entries = await self._reports.read(self._lease.longest_wait_s)
        if not entries:
            return self._problem
        self._reported_at = clock.now()
        news = [entry for entry in entries if entry.id not in self._unsaved]
        demand = await self._learn_from(news)
        self._unsaved |= {entry.id: entry for entry in news}  # before a stop can cut the post short
        if demand:
            await self._lease.keep()
            self._problem = await self._nsm.post(demand, self._plan.site.deadline_s)
            log.debug("demanded", slot=demand.slot, prbs=demand.demand_prbs, why=demand.why)
        if self._is_checkpoint_due():
            await self._save()
        return self._problem

    async def stop(self) -> None:
        if self._unsaved and self._lease.is_held:
            with suppress(RedisError, LeaseLostError):
                await self._save()

    def _is_checkpoint_due(self) -> bool:
        """A successor replays the reports since the last one. It cannot replay pulses."""
        if self._tick_s or not self._rounds.is_on:
            return True
        # Each slice has its own turn, or they would all fall due in one slot.
        is_our_turn = (
            self._learner.position.slot + hash(self._name)
        ) % _CROWDED_CHECKPOINT_SLOTS == 0
        return is_our_turn or len(self._unsaved) >= _CROWDED_CHECKPOINT_SLOTS

    async def _save(self) -> None:
        storing, taken = await self._store(self._learner), list(self._unsaved.values())
        await self._lease.commit([*storing, *self._reports.acknowledge(taken)])
        self._unsaved.clear()

    def react(self, pulses: Pulses) -> None:
        if not (self._tick_s and self._lease.is_held and self._learner.follows_pulses):
            return
        late_s = clock.now() - self._reported_at - pulses.elapsed_s
        if late_s > self._tick_s or not self._learner.expects(pulses):
            self._vitals.discarded(self._plan.name, "late_pulse")
            return
        self._vitals.pulsed(self._plan.name)
        self._react_to(pulses)

    async def _call(self, job: Callable[[], ResultT]) -> ResultT:
        """Whatever runs the estimator's code goes through here or `_react_to`."""
        return job()

    def _react_to(self, pulses: Pulses) -> None:
        self._post_resize(partial(self._learner.react, self._name, pulses), pulses)

    def _post_resize(self, reaction: Callable[[], Demand | None], pulses: Pulses) -> None:
        try:
            resize = reaction()
        except Exception as error:
            self._note_failure(error, pulses.slot)
            self._vitals.discarded(self._plan.name, "unusable_pulse")
            return
        if resize:
            self._nsm.post_resize(resize, self._plan.site.deadline_s)

    async def _learn_from(self, entries: list[Entry]) -> Demand | None:
        """Take in every report, and answer only the newest."""
        demand = None
        for index, entry in enumerate(entries):
            if index:
                await self._lease.keep()  # a long backlog can outlast the lease
            taken = self._learner.position
            report = self._screen.read(Report, entry)
            if report and (fault := disorder(report, taken)):
                self._screen.set_aside(report, fault)
            elif report and await self._screen.has_begun(report, taken.following()):
                demand = await self._call(partial(self._take, report))
        return demand

    def _take(self, report: Report) -> Demand | None:
        try:
            return self._learner.take(report)
        except Exception as error:
            # A restart would meet the same report, and so would every one after it.
            self._note_failure(error, report.slot)
            self._screen.set_aside(report, "unusable")
            return None

    def _note_failure(self, error: Exception, slot: int) -> None:
        name = self.definition.estimator
        log.exception("the estimator failed", slice=self._name, estimator=name, slot=slot)
        is_named = isinstance(error, EstimatorError)
        self._problem = str(error) if is_named else f"estimator {name} failed: {error!r:.200}"

    async def _stored_learner(self) -> Learner | None:
        key = keys.checkpoint(self._name)
        data = await fetch(self._redis, key)
        if data is None:
            return None
        try:
            return await self._inherit(decode(Checkpoint, data))
        except CheckpointError as error:
            log.error(
                "cannot use the checkpoint: it is kept, and the slice learns on without it",
                cause=str(error),
                kept_at=await keep_aside(self._lease, key, data),
            )
            return None

    async def _inherit(self, latest: Checkpoint) -> Learner:
        heir_of = partial(inherit, partial(self._plan.new_estimator, self._name), latest)
        heir = await self._call(partial(heir_of, {}))
        if heir.kept == "all":
            return Learner.resume(self._plan.name, heir, latest, self._tick_s)
        earlier = await fetch_earlier(self._redis, self._name)
        heir = await self._call(partial(heir_of, earlier))
        learner = Learner.resume(self._plan.name, heir, latest, self._tick_s)
        kept_at, shelving = shelve(self._name, latest, earlier, heir.earlier_key)
        await self._lease.commit([*shelving, *await self._store(learner)])
        log.info("the terms have changed", learning_kept=heir.kept, kept_at=kept_at)
        return learner

    async def _store(self, learner: Learner) -> list[Command]:
        """Nothing if the estimator fails, which leaves its last good checkpoint."""
        try:
            return [store(keys.checkpoint(self._name), await self._call(learner.checkpoint))]
        except EstimatorError as error:
            self._note_failure(error, learner.position.slot)
            return []
