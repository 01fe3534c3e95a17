"""A loop that runs only while its lease is held, and outlives Redis."""

import asyncio
from abc import ABC, abstractmethod
from contextlib import suppress

import structlog
from redis.exceptions import RedisError

from slicewise.bus.connection import describe
from slicewise.bus.leases import Lease, LeaseLostError
from slicewise.runtime.spreading import RETRY_S, Reach, Spreader
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

STALL_S = 20.0  # beyond a slot and every timeout that a turn can run into


class LeasedLoop(ABC):
    """Take the lease, `resume`, then `turn` until something fails, and begin again."""

    def __init__(self, label: str, lease: Lease, slot_s: float, vitals: Vitals) -> None:
        self.standing_by = False
        self._has_failed = False  # since the last good turn
        self._label = label
        self._lease = lease
        self._stall_s = STALL_S + slot_s
        self._vitals = vitals
        self._spreader: Spreader | None = None

    @abstractmethod
    async def resume(self) -> None:
        """Pick up from what Redis holds, which another holder may have changed."""

    @abstractmethod
    async def turn(self) -> str | None:
        """Keep the lease and do one round of work. Returns why the service is not ready, if so."""

    async def stand_by(self) -> None:  # noqa: B027
        """Called again and again while another process holds the lease."""

    async def ride_out_outage(self) -> None:  # noqa: B027
        """Called again and again while Redis fails."""

    async def stop(self) -> None:  # noqa: B027
        """Called on a clean stop, before the lease is given up."""

    def let_go(self) -> None:  # noqa: B027
        """Called before the lease is handed to another replica."""

    def reach(self) -> Reach:
        return Reach.WHOLE

    async def run(self, spreader: Spreader | None = None) -> None:
        self._spreader = spreader
        if spreader:
            spreader.enrol(self._lease, self.reach)
        try:
            while True:
                await self._try_to_lead()
                is_idle = self.standing_by and not self._has_failed
                await asyncio.sleep(spreader.retry_s if spreader and is_idle else RETRY_S)
        finally:
            self._vitals.forget(self._label)
            try:
                await self.stop()
            finally:
                with suppress(RedisError):
                    await self._lease.release()

    async def _try_to_lead(self) -> None:
        try:
            if await self._acquire():
                await self.resume()
                while not (self._spreader and self._spreader.should_hand_over(self._lease)):
                    self._turned(await self.turn())
                await self._hand_over(self._spreader)
            await self.stand_by()
            self._turned()
        except LeaseLostError as error:
            log.warning("lost the lease", cause=str(error))
        except RedisError as error:
            # Not at the first failure: a pause of our own also looks like a timeout.
            if self._has_failed:
                await self.ride_out_outage()
            self._turned(describe(error))
            self._has_failed = True

    async def _acquire(self) -> bool:
        may_take = not self._spreader or await self._spreader.may_take(self._lease)
        taken = may_take and await self._lease.acquire()
        if self._spreader and may_take:
            self._spreader.note(self._lease, taken)
        if taken:
            log.info("took the lease", lease=self._lease.key)
        elif not self.standing_by:
            log.info("standing by: another process holds the lease", lease=self._lease.key)
        self.standing_by = not taken
        return taken

    async def _hand_over(self, spreader: Spreader) -> None:
        log.info("handing over to another replica", lease=self._lease.key)
        spreader.note(self._lease, is_held=False)
        self.standing_by = True
        self.let_go()
        await self._lease.release()

    def _turned(self, problem: str | None = None) -> None:
        self._has_failed = False
        self._vitals.turned(self._label, self._stall_s, problem)
