"""The NSM service in the test's own process, on real sockets, with a base station that obeys."""

import asyncio
from contextlib import asynccontextmanager

import httpx

from slicewise.drivers.base import Actuator
from slicewise.errors import TestbedError
from slicewise.nsm.service import serve
from slicewise.runtime.ports import free_port
from slicewise.runtime.vitals import Vitals
from tests.support.configs import TOKEN, a_config
from tests.support.tasks import running
from tests.support.waiting import soon


class ObedientBaseStation(Actuator):
    """Has cells 1 to 8, and remembers their windows."""

    def __init__(self):
        self.windows = {}

    async def __aexit__(self, *_):
        pass

    async def apply(self, windows):
        merged = self.windows | dict(windows)
        self.windows = {link: window for link, window in merged.items() if window}

    def check(self, link, window):
        if not 1 <= link[0] <= 8:
            raise TestbedError(f"there is no cell {link[0]}")

    async def wait_for_connection(self):
        await asyncio.Future()

    def prbs(self):
        return {cell: window.prbs for (cell, _), window in self.windows.items()}


@asynccontextmanager
async def running_nsm(redis_url, base_station, **changes):
    """Yields an HTTP client that carries the token."""
    config = a_config(redis_url=redis_url, nsm_port=free_port(), **changes)
    async with (
        running(serve(config, lambda _: base_station, Vitals())),
        httpx.AsyncClient(
            base_url=f"http://127.0.0.1:{config.nsm_port}",
            headers={"Authorization": f"Bearer {TOKEN}"},
            timeout=60,
            trust_env=False,
        ) as http,
    ):

        async def answers():
            try:
                return await http.get("/v1/sites")
            except httpx.TransportError:
                return None

        await soon(answers)
        yield http
