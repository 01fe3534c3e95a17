"""Decides which stream entries to act on. The others are set aside, counted and logged."""

from typing import TypeVar

import structlog
from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.stored import is_ahead_of_clock
from slicewise.bus.streams import Entry
from slicewise.errors import CheckpointError
from slicewise.messages import Demand, Position, Report, decode, position
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()

MessageT = TypeVar("MessageT", Report, Demand)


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
            self._count(f"malformed_{kind.__name__.lower()}")
            log.warning("set a message aside", stream=entry.stream, cause=str(error))
            return None
        return message

    async def is_new(self, message: Report | Demand, taken: Position, due: Position) -> bool:
        """Whether `message` comes after the slot last `taken`, and its slot has begun.

        A slot up to `due` is known to have begun. A later one is checked against the clock.
        """
        claimed = position(message)
        if claimed <= taken:
            self.set_aside(message, "repeated" if claimed == taken else "late")
            return False
        if claimed > due and await is_ahead_of_clock(self._redis, self._site, claimed):
            self.set_aside(message, "early")
            return False
        return True

    def set_aside(self, message: Report | Demand, fault: str) -> None:
        kind = f"{fault}_{type(message).__name__.lower()}"
        self._count(kind)
        log.warning("set a message aside", kind=kind, slice=message.slice, slot=message.slot)

    def _belongs(self, report: Report, entry: Entry) -> bool:
        return report.site == self._site and keys.reports(report.slice) == entry.stream

    def _count(self, kind: str) -> None:
        self._vitals.discarded(self._site, kind)
