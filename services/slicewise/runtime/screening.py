"""Sets aside the stream entries that must not be acted on, and counts and logs them."""

from typing import TypeVar

import structlog
from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.stored import read_clock
from slicewise.bus.streams import Entry
from slicewise.errors import CheckpointError
from slicewise.messages import Demand, Grant, Position, Release, Report, decode, position
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

MessageT = TypeVar("MessageT", Report, Demand, Grant, Release)


class Screen:
    def __init__(self, redis: Redis, site: str, vitals: Vitals) -> None:
        self._redis = redis
        self._site = site
        self._vitals = vitals

    def read(self, kind: type[MessageT], entry: Entry) -> MessageT | None:
        """The entry's message, if it is well formed and in its own stream."""
        try:
            message = decode(kind, entry.data)
            if isinstance(message, Report) and not self._belongs(message, entry):
                raise CheckpointError("it is for another slice or site")
        except CheckpointError as error:
            self._vitals.discarded(self._site, f"malformed_{kind.__name__.lower()}")
            log.warning("set a message aside", stream=entry.stream, cause=str(error))
            return None
        return message

    async def has_begun(self, message: Report | Demand, due: Position) -> bool:
        """A reader that took a slot from the future would find every true one after it late.

        A slot up to `due` is known to have begun. A later one is checked against the clock.
        """
        clock = await read_clock(self._redis, self._site) if position(message) > due else None
        if clock and position(message) > position(clock):
            self.set_aside(message, "early")
            return False
        return True

    def set_aside(self, message: Report | Demand, fault: str) -> None:
        if isinstance(message, Demand) and message.elapsed_s:  # too many to log
            self._vitals.discarded(self._site, f"{fault}_resize")
            return
        kind = f"{fault}_{type(message).__name__.lower()}"
        self._vitals.discarded(self._site, kind)
        log.warning("set a message aside", kind=kind, slice=message.slice, slot=message.slot)

    def _belongs(self, report: Report, entry: Entry) -> bool:
        return report.site == self._site and keys.reports(report.slice) == entry.stream
