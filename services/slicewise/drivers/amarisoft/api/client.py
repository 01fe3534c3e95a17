"""A connection to the remote API that comes back by itself."""

from collections import Counter
from collections.abc import Awaitable, Callable
from typing import Any, NoReturn

from slicewise.config.testbed import Endpoint
from slicewise.drivers.amarisoft.api.connection import Connection, connect
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.link import Link
from slicewise.errors import RefusedError


class Client:
    """`prepare` runs on each new connection, before the link counts as up."""

    def __init__(
        self,
        link: Link,
        endpoint: Endpoint,
        discarded: Counter[str],
        prepare: Callable[[Connection], Awaitable[object]] | None = None,
    ) -> None:
        self.link = link
        self._endpoint = endpoint
        self._discarded = discarded
        self._prepare = prepare
        self._connection: Connection | None = None

    async def run(self) -> NoReturn:
        await self.link.keep(self._stay_connected)

    async def request(self, message: str, **parameters: Any) -> Message:
        """The reply. While the link is down this fails at once, and nothing is sent later."""
        if self._connection is None:
            raise RefusedError(str(self.link.fault or f"Not connected to {self._endpoint.url}."))
        return await self._connection.request(message, **parameters)

    async def _stay_connected(self) -> NoReturn:
        async with connect(self._endpoint, self.link.patience_s, self._discarded) as connection:
            if self._prepare:
                await self._prepare(connection)
            self._connection = connection
            self.link.came_up()
            try:
                await connection.until_lost()
            finally:
                self._connection = None
