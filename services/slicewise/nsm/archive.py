"""Where a site's ledger is stored: in Redis, with a spare of its vital parts in a file."""

from contextlib import suppress

import structlog
from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import Lease
from slicewise.bus.stored import fetch, keep_aside, store
from slicewise.bus.streams import append
from slicewise.control import limits
from slicewise.control.books import Books
from slicewise.control.events import Spared, Store
from slicewise.errors import CheckpointError
from slicewise.messages import Grant, Ledger, decode
from slicewise.nsm.spare import SpareFile
from slicewise.runtime import clock

log = structlog.get_logger()

_SPARE_NEEDS_LAST_S = 5.0


class Archive:
    def __init__(
        self, site: str, address: str, redis: Redis, lease: Lease, definitions: Definitions
    ) -> None:
        self._site = site
        self._redis = redis
        self._lease = lease
        self._definitions = definitions
        self._file = SpareFile(definitions.config, site, address)
        self.spare_slices, self.spare_ledger = self._file.read_news()
        self._spared: object = None
        self._spare_again_at = 0.0

    async def look(self) -> Ledger | None:
        """The stored ledger, if there is one that can be read."""
        with suppress(CheckpointError):
            return decode(Ledger, await fetch(self._redis, keys.ledger(self._site)) or b"")
        return None

    async def take_over(self) -> Ledger | None:
        """Like `look`, but one that cannot be read is moved out of the way."""
        key = keys.ledger(self._site)
        if (data := await fetch(self._redis, key)) is None:
            return None
        try:
            return decode(Ledger, data)
        except CheckpointError as error:
            kept_at = await keep_aside(self._lease, key, data)
            log.error("the ledger is kept, and counts start again", cause=str(error), at=kept_at)
            return None

    async def commit(self, ledger: Ledger, news: Store, acknowledgements: list[Command]) -> None:
        length = self._definitions.config.stream_length
        await self._lease.commit(
            [
                *(append(keys.history(name), record, length) for name, record in news.records),
                *map(self._append_grant, news.grants),
                store(keys.ledger(self._site), ledger),
                *acknowledgements,
            ]
        )

    async def publish(self, grant: Grant) -> None:
        await self._lease.commit([self._append_grant(grant)])

    def _append_grant(self, grant: Grant) -> Command:
        config = self._definitions.config
        # The collector must find every resize of a slot, however short the streams are.
        length = config.stream_length + 4 * len(config.sites[self._site].tick_times_s)
        return append(keys.grants(self._site), grant, length)

    def keep_spare(self, books: Books) -> None:
        """At once if the limits or the slices have changed, and for the needs now and then."""
        vital = (limits.limited_links(books.ledger), books.plan, books.ledger.has_stopped)
        if vital != self._spared or clock.now() >= self._spare_again_at:
            self._spared, self._spare_again_at = vital, clock.now() + _SPARE_NEEDS_LAST_S
            overrides = self._definitions.overrides.of_site(self._definitions.config, self._site)
            self._file.write(overrides, books.spare())

    def spared_by_others(self) -> list[Spared]:
        _, ledger = self._file.read_news()
        return [] if ledger is None else [Spared(limits.limited_links(ledger))]

    def forget_limits(self) -> None:
        if self.spare_ledger is not None:
            del self.spare_ledger.limited[:]
            self._file.write(self.spare_slices, self.spare_ledger)
