"""What a site's loop waits for: entries in Redis, and events from within the process."""

import asyncio
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress

from redis.asyncio import Redis

from slicewise.bus.connection import Command
from slicewise.bus.streams import Entry, Inbox, entry_time_s
from slicewise.control.events import Event


class Mailbox:
    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._events: deque[Event] = deque()
        self._has_mail = asyncio.Event()
        self._reading: asyncio.Task[list[Entry]] | None = None
        self.open([])

    def open(self, streams: Sequence[str]) -> None:
        """Read these from now on, beginning with all that is not acknowledged."""
        if self._reading and not self._reading.cancel():
            self._reading.exception()  # or asyncio would log it
        self._inbox, self._reading = Inbox(self._redis, "nsm", streams), None
        self._handed_out: list[Entry] = []

    def put(self, event: Event) -> None:
        self._events.append(event)
        self._has_mail.set()

    async def wait(self, timeout_s: float, longest_read_s: float) -> None:
        """A read outlasts a wait that ends early. It must end before the lease can."""
        if self._reading is None:
            self._reading = asyncio.create_task(self._inbox.read(longest_read_s))
            self._reading.add_done_callback(lambda _: self._has_mail.set())
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._has_mail.wait()
        self._has_mail.clear()

    def entries(self) -> Iterator[Entry]:
        """Those that have been read, oldest first."""
        if self._reading and self._reading.done():
            reading, self._reading = self._reading, None
            for entry in sorted(reading.result(), key=lambda entry: entry_time_s(entry.id)):
                self._handed_out.append(entry)
                yield entry

    def events(self) -> Iterator[Event]:
        while self._events:
            yield self._events.popleft()

    def acknowledge(self) -> list[Command]:
        """The commands that acknowledge the entries handed out since the last call."""
        entries, self._handed_out = self._handed_out, []
        return self._inbox.acknowledge(entries)
