"""One site's loop: feed its controller, and carry out the commands. It decides nothing."""

import asyncio
from contextlib import suppress

import structlog
from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import Lease, LeaseLostError
from slicewise.bus.streams import Entry, append
from slicewise.control import events, limits
from slicewise.control.controller import Controller, Role
from slicewise.control.decisions import next_to_decide
from slicewise.drivers.base import Actuator
from slicewise.errors import RefusedError, TestbedError
from slicewise.messages import Demand, Release, Report, position
from slicewise.nsm.archive import Archive
from slicewise.nsm.instruments import Instruments
from slicewise.nsm.mailbox import Mailbox
from slicewise.runtime import clock
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.spreading import RETRY_S, Reach
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

_QUEUED_SLOTS = 10  # of demands: an older one is of no use
_IDLE_LINK_S = 1.0
_STOPPING_S = 3.0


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
        plan = definitions.plans[name]
        lease = Lease(redis, keys.lease("nsm", name), plan.site.slot_s, plan.site.resizing_tick_s)
        super().__init__(f"site {name}", lease, plan.site.slot_s, vitals)
        self.actuator = actuator
        self.archive = Archive(name, actuator.address, redis, lease, definitions)
        self.controller = Controller(plan, clock.now(), self.archive.spare_ledger)
        self._name = name
        self._redis = redis
        self._definitions = definitions
        self._instruments = instruments
        self._screen = Screen(redis, name, vitals)
        self._mailbox = Mailbox(redis)
        self._is_linked = False

    def take(self, demand: Demand) -> list[Command]:
        """Unless this process leads, returns what forwards the demand to the one that does."""
        if self._lease.is_held and self.controller.role is Role.LEADER:
            self._mailbox.put(demand)
            return []
        length = _QUEUED_SLOTS * len(self._definitions.plans[self._name].slices)
        return [append(keys.demands(self._name), demand, length)]

    async def watch_link(self) -> None:
        async for is_up in self.actuator.link_changes():
            self._is_linked = is_up
            self._mailbox.put(events.LinkChanged(is_up))

    async def try_idle_link(self) -> None:
        """A standby sends no changes, so it would offer to take a site over a dead link."""
        while True:
            await asyncio.sleep(_IDLE_LINK_S)
            if self.standing_by:
                with suppress(TestbedError):  # `watch_link` hears of it
                    await self.actuator.try_link()

    def reach(self) -> Reach:
        return Reach.WHOLE if self._is_linked else Reach.NONE

    async def resume(self) -> None:
        await self._definitions.refresh()
        stored = await self.archive.take_over()
        await self._change_role(events.LeaseWon(stored, self._definitions.names))
        self._open_mailbox()

    async def turn(self) -> str | None:
        await self._lease.keep()
        await self._mailbox.wait(self.controller.wake_at - clock.now(), self._lease.longest_wait_s)
        await self._lease.keep()
        if await self._follow_plan():
            self._open_mailbox()
        for entry in self._mailbox.entries():
            if message := self._read(entry):
                await self._tell_if_begun(message)
        for event in self._mailbox.events():
            await self._tell_if_begun(event)
        await self._tell(events.Wake())
        return self.controller.problem

    async def stand_by(self) -> None:
        await self._change_role(events.LeaseLost(await self.archive.look()))
        await self._tell(*self._mailbox.events())
        self.archive.keep_spare(self.controller.books)

    def let_go(self) -> None:
        self._mailbox.open([])  # a read that went on would take the next holder's entries

    async def ride_out_outage(self) -> None:
        await self._change_role(events.RedisLost())
        await self._tell(*self._mailbox.events(), events.Wake())

    async def stop(self) -> None:
        """Raises TestbedError unless the cells are left safe, or to another process."""
        give_up_at = None
        with suppress(LeaseLostError):
            while not await self._try_to_leave_safe():
                give_up_at = give_up_at or clock.now() + _STOPPING_S
                if clock.now() >= give_up_at:
                    raise self._left_unsafe()
                await asyncio.sleep(RETRY_S)

    async def _try_to_leave_safe(self) -> bool:
        try:
            if self.controller.role is not Role.ALONE:
                if not await self._lease.acquire_if_abandoned():
                    return True
                await self.resume()  # a commit that was cut short may have run
            await self._tell(*self.archive.spared_by_others(), events.Stop())
        except RedisError:
            log.warning("stopping without Redis")
            await self._change_role(events.RedisLost())
            await self._tell(events.Stop())
        finally:
            self._mailbox.open([])
        return not (self.controller.refusal and self.controller.ledger.limited)

    def _left_unsafe(self) -> TestbedError:
        left = limits.describe(self.controller.ledger, self.controller.plan)
        log.error("the cells are not safe", cause=self.controller.refusal, left=left)
        return TestbedError(
            f"site {self._name} was not left on its safe shares: {self.controller.refusal} "
            f"These limits may remain: {left}. Start the NSM again, or run `slicewise release`."
        )

    async def _change_role(self, change: events.RoleChange) -> None:
        await self._follow_plan()
        await self._tell(*self.archive.spared_by_others(), change)

    async def _follow_plan(self) -> bool:
        plan = self._definitions.plans[self._name]
        if is_new := plan is not self.controller.plan and plan != self.controller.plan:
            await self._tell(events.Replanned(plan))
        return is_new

    def _open_mailbox(self) -> None:
        reports = map(keys.reports, self.controller.plan.slices)
        self._mailbox.open([*reports, keys.demands(self._name), keys.releases(self._name)])

    def _read(self, entry: Entry) -> events.Message | None:
        if entry.stream == keys.demands(self._name):
            return self._screen.read(Demand, entry)
        if entry.stream == keys.releases(self._name):
            # One that was meant for an earlier process may predate limits that were set since.
            release = self._screen.read(Release, entry)
            return release if release and release.holder == self._lease.token else None
        return self._screen.read(Report, entry)

    async def _tell_if_begun(self, event: events.Event) -> None:
        if isinstance(event, Report | Demand):
            ledger = self.controller.ledger
            due = (
                position(ledger).following()
                if isinstance(event, Report)
                else next_to_decide(ledger)
            )
            if not await self._screen.has_begun(event, due):
                return
        await self._tell(event)

    async def _tell(self, *news: events.Event) -> None:
        for event in news:
            for command in self.controller.handle(event, clock.now()):
                if answer := await self._carry_out(command):
                    await self._tell(answer)

    async def _carry_out(self, command: events.Command) -> events.Answer | None:
        match command:
            case events.Apply():
                return await self._apply(command)
            case events.Store():
                self.archive.keep_spare(self.controller.books)
                if self.controller.role is Role.LEADER:
                    await self.archive.commit(
                        self.controller.ledger, command, self._mailbox.acknowledge()
                    )
                    return events.Committed()
            case events.Publish():
                await self.archive.publish(command.grant)
            case events.Discard():
                self._screen.set_aside(command.message, command.fault)
            case events.Decided():
                self._instruments.decided(self.controller)
        return None

    async def _apply(self, change: events.Apply) -> events.Accepted | events.Refused:
        if self.controller.role is Role.LEADER:
            await self._lease.keep()
        try:
            return await self.actuator.apply(change)
        except TestbedError as error:
            self._instruments.apply_failed(self._name)
            return events.Refused(str(error), is_certain=isinstance(error, RefusedError))
