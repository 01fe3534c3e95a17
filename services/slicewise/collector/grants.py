"""What a site's cells hold, as the NSM's grants tell it."""

from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.connection import Command
from slicewise.bus.streams import Entry, Inbox, entry_time_s
from slicewise.config.sites import Site
from slicewise.control.slots import Held, held_throughout, sizes_of
from slicewise.messages import Grant, Position
from slicewise.runtime.screening import Screen


class GrantWatch:
    def __init__(self, redis: Redis, site: str, screen: Screen) -> None:
        # A change that is refused leaves these in force, and a restart leaves no less.
        self.last_sizes: dict[str, int] = {}
        self._inbox = Inbox(redis, "collector", [keys.grants(site)])
        self._screen = screen
        self._entries: list[Entry] = []
        # Times are by Redis's clock, so the NSM's host need not agree with ours.
        self._grants: list[tuple[float, Grant]] = []
        self._began_at = 0.0

    async def read(self) -> None:
        for entry in await self._inbox.read():
            self._entries.append(entry)
            if grant := self._screen.read(Grant, entry):
                self._grants.append((entry_time_s(entry.id) - self._began_at, grant))
                self.last_sizes = sizes_of(grant) or self.last_sizes

    def held_throughout(self, slot: Position, site: Site) -> dict[str, Held]:
        return held_throughout(slot, self._grants, site)

    def acknowledge(self) -> list[Command]:
        return self._inbox.acknowledge(self._entries)

    def begin_slot(self, began_at_in_redis: float) -> None:
        self._entries, self._grants, self._began_at = [], [], began_at_in_redis
