"""One site's loop: take reports and demands, decide, apply, and commit.

A demand that the lease holder awaits is handed to it directly. Any other goes through Redis, so a
worker may post to any NSM process, and only the holder acts.
"""

import asyncio
import time
from contextlib import suppress

import structlog
from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import Lease
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.bus.streams import Entry, Inbox, append, entry_time_s
from slicewise.drivers.base import Actuator
from slicewise.errors import CheckpointError, TestbedError
from slicewise.messages import Demand, Grant, Ledger, Report, SlotRecord, decode, position
from slicewise.nsm.instruments import Instruments
from slicewise.nsm.ledger import Allocation, SiteLedger
from slicewise.nsm.windows import set_windows
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

SAFE_AFTER_SLOTS = 2.5  # without a decision
_FIRST_LOOK_S = 0.02  # for demands that were posted to another NSM process
_QUEUED_SLOTS = 10  # of demands: an older one is of no use


class SiteLoop(LeasedLoop):
    def __init__(
        self,
        name: str,
        actuator: Actuator,
        redis: Redis,
        definitions: Definitions,
        vitals: Vitals,
        instruments: Instruments,
    ) -> None:
        self._site = definitions.plans[name].site
        lease = Lease(redis, keys.lease("nsm", name), self._site.slot_s)
        super().__init__(f"site {name}", lease, self._site.slot_s, vitals)
        self.actuator = actuator
        self.ledger = SiteLedger(definitions.plans[name])
        self._name = name
        self._redis = redis
        self._definitions = definitions
        self._instruments = instruments
        self._screen = Screen(redis, name, vitals)
        self._writes: list[Command] = []  # history and grants, until the next commit
        self._in_charge = False  # we held the lease, and have seen no other holder since
        self._allocation: Allocation | None = None  # what the base station should hold
        self._is_set = False  # and does, as far as we know
        self._decide_by = self._safe_at = 0.0
        self._has_news = asyncio.Event()
        self._problem: str | None = "no slot has been decided yet"

    def take_if_awaited(self, demand: Demand) -> bool:
        if not (self._lease.is_held and self.ledger.awaits(demand)):
            return False
        self.ledger.take_demand(demand)
        if self.ledger.is_answered:
            self._has_news.set()
        return True

    async def submit(self, demand: Demand) -> None:
        if self._lease.is_held and position(demand) < self.ledger.next_to_decide:
            await self._take_demand(demand)  # to be counted: overload must not cost more work
        elif not self.take_if_awaited(demand):
            length = _QUEUED_SLOTS * len(self._definitions.plans[self._name].slices)
            await self._redis.execute_command(*append(keys.demands(self._name), demand, length))  # type: ignore[no-untyped-call]
            self._has_news.set()

    async def watch_link(self) -> None:
        while True:
            await self.actuator.wait_for_connection()
            self._is_set = False

    async def resume(self) -> None:
        await self._definitions.refresh()
        await self._take_over_ledger()
        self._follow_plan()
        if self._in_charge:
            return  # a fault that keeps bringing us here must not put off the safe allocation
        self._in_charge = True
        self._fall_safe_in(SAFE_AFTER_SLOTS)
        if self._site.mode == "shadow" and self.ledger.state.limited:
            log.warning(
                "windows set in control mode may still be in force, and shadow mode lifts none. "
                "Unless the base station has restarted, give each slice its window as safe_prbs."
            )

    async def turn(self) -> str | None:
        if self._definitions.plans[self._name] != self.ledger.plan:
            await self._commit()
            self._follow_plan()
        for entry in sorted(await self._wait_for_news(), key=lambda entry: entry_time_s(entry.id)):
            await self._take(entry)
        if not self.ledger.state.undecided:
            await self._between_decisions()
        elif self.ledger.is_answered or time.monotonic() >= self._decide_by:
            await self._decide()
        else:
            return self._problem
        await self._commit()
        return self._problem

    async def stand_by(self) -> None:
        self._in_charge = False
        self.ledger.replan(self._definitions.plans[self._name])
        try:
            await self._load_ledger()
        except CheckpointError as error:
            log.debug("cannot read the holder's ledger", cause=str(error))

    async def ride_out_outage(self) -> None:
        if self._in_charge and time.monotonic() >= self._safe_at:
            await self._hold_safe("Redis is away")

    async def stop(self) -> None:
        try:
            self._in_charge = self._in_charge and await self._lease.acquire()
            if self._in_charge:
                await self._take_over_ledger()  # a commit that was cut short may have run
        except RedisError:
            log.warning("stopping without Redis")
        if self._in_charge:
            await self._hold_safe("the NSM has stopped")
            await self._commit()

    def _follow_plan(self) -> None:
        plan = self._definitions.plans[self._name]
        self.ledger.replan(plan)
        self._allocation = None
        streams = [*map(keys.reports, plan.slices), keys.demands(self._name)]
        self._inbox = Inbox(self._redis, "nsm", streams)

    async def _take_over_ledger(self) -> None:
        try:
            await self._load_ledger()
        except CheckpointError as error:
            key = keys.ledger(self._name)
            kept_at = await keep_aside(self._lease, key, await fetch(self._redis, key) or b"")
            log.error("the ledger is kept, and counts start again", cause=str(error), at=kept_at)

    async def _load_ledger(self) -> None:
        """Take the stored ledger, unless Redis has lost data and ours is the further along."""
        if data := await fetch(self._redis, keys.ledger(self._name)):
            stored, ours = decode(Ledger, data), self.ledger.state
            if (position(stored), stored.decisions) >= (position(ours), ours.decisions):
                self.ledger = SiteLedger(self.ledger.plan, stored)
                self._writes.clear()

    async def _wait_for_news(self) -> list[Entry]:
        undecided = self.ledger.state.undecided
        if undecided and self.ledger.is_reported:
            await self._wait_for_demands()
            return [] if self.ledger.is_answered else await self._inbox.read()
        await self._lease.keep()
        wait_s = (self._decide_by if undecided else self._safe_at) - time.monotonic()
        return await self._inbox.read(min(wait_s, self._lease.longest_wait_s))

    async def _wait_for_demands(self) -> None:
        await self._lease.keep(for_s=self._site.deadline_s)
        left_s = self._decide_by - time.monotonic()
        # The waits double: on a busy host, steady polling would make late workers later still.
        wait_s = max(self._site.deadline_s - left_s, _FIRST_LOOK_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(min(wait_s, left_s)):
                await self._has_news.wait()
        self._has_news.clear()

    async def _take(self, entry: Entry) -> None:
        if entry.stream == keys.demands(self._name):
            if demand := self._screen.read(Demand, entry):
                await self._take_demand(demand)
        elif report := self._screen.read(Report, entry):
            await self._take_report(report)

    async def _take_report(self, report: Report) -> None:
        current = self.ledger.position
        taken = position(self.ledger.state.accounts[report.slice].report)
        if not await self._screen.is_new(report, taken, current.following()):
            return
        if record := self.ledger.take_report(report):
            self._append(keys.history(report.slice), record)
        if self.ledger.position > current:
            self._decide_by = time.monotonic() + self._site.deadline_s

    async def _take_demand(self, demand: Demand) -> None:
        account, due = self.ledger.state.accounts.get(demand.slice), self.ledger.next_to_decide
        if account is None:
            self._screen.set_aside(demand, "orphan")
        elif await self._screen.is_new(demand, position(account.demand), due):
            if position(demand) < due:
                self._screen.set_aside(demand, "late")
            else:
                self.ledger.take_demand(demand)

    async def _decide(self) -> None:
        self._lease.require()
        allocation = self.ledger.decide(time.time())
        self._fall_safe_in(SAFE_AFTER_SLOTS)
        self._instruments.decided(self.ledger)
        await self._apply(allocation)
        log.debug("decided", slot=self.ledger.position.slot, grants=allocation.prbs)

    async def _between_decisions(self) -> None:
        self._lease.require()
        if time.monotonic() >= self._safe_at:
            await self._hold_safe("no reports are coming")
            if not self.ledger.plan.slices:
                self._problem = None
        elif self._allocation and not self._is_set:
            await self._apply(self._allocation)

    def _fall_safe_in(self, slots: float) -> None:
        self._safe_at = time.monotonic() + slots * self._site.slot_s

    async def _hold_safe(self, cause: str) -> None:
        """Set the safe allocation unless it is set, and look again in a slot."""
        self._fall_safe_in(1)
        allocation = self.ledger.safe_allocation(cause)
        if allocation != self._allocation or not self._is_set:
            await self._apply(allocation)
            if self._is_set and self._site.mode == "control":
                log.warning(
                    "holding the safe allocation", slot=self.ledger.position.slot, cause=cause
                )

    async def _apply(self, allocation: Allocation) -> None:
        # Before the wait, so that a new connection during it is not forgotten.
        self._allocation, self._is_set = allocation, True
        try:
            if self._site.mode == "shadow":
                self.ledger.note_uncontrolled(allocation.stale_because)
            else:
                grant = await set_windows(self.actuator, self.ledger, allocation)
                self._append(keys.grants(self._name), grant)
        except TestbedError as error:
            self._is_set, self._problem = False, f"the grant was not applied: {error}"
            self.ledger.note_stale(self._problem)
            self._instruments.apply_failed(self._name)
        else:
            self._problem = allocation.safe_because

    def _append(self, stream: str, message: Grant | SlotRecord) -> None:
        self._writes.append(append(stream, message, self._definitions.config.stream_length))

    async def _commit(self) -> None:
        ledger = store(keys.ledger(self._name), self.ledger.state)
        await self._lease.commit([*self._writes, ledger, *self._inbox.acknowledge()])
        self._writes.clear()
        self.ledger.compact()
