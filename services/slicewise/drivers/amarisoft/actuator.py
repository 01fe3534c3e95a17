"""Applies PRB windows to an Amarisoft eNB."""

import asyncio
from collections import Counter
from collections.abc import Mapping
from contextlib import AsyncExitStack
from typing import Self

from slicewise.config.sites import Site
from slicewise.drivers.amarisoft.api.cells import Cell, check_window, read_cells, window_settings
from slicewise.drivers.amarisoft.api.client import Client
from slicewise.drivers.amarisoft.api.connection import Connection
from slicewise.drivers.base import Actuator
from slicewise.drivers.link import Link, in_background
from slicewise.errors import TestbedError
from slicewise.radio.allocation import CellLink, Window

_LEAST_PATIENCE_S = 0.5


class AmarisoftActuator(Actuator):
    """Sends nothing but `config_get`, and one `config_set` for each call of `apply`.

    A `config_set` that times out ends its connection. The caller then hears of a new one, and
    sends the windows again if it still has the right to.
    """

    def __init__(self, site: Site) -> None:
        link = Link("enb", site.slot_s)
        link.patience_s = max(site.slot_s / 2, _LEAST_PATIENCE_S)
        self._enb = Client(link, site.testbed.enb, Counter(), prepare=self._learn_cells)
        self._is_shadow = site.mode == "shadow"
        self._cells: Mapping[int, Cell] | None = None
        self._connected_anew = asyncio.Event()
        self._running = AsyncExitStack()

    async def __aenter__(self) -> Self:
        await self._running.enter_async_context(in_background(self._enb.run()))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._running.aclose()

    async def apply(self, windows: Mapping[CellLink, Window | None]) -> None:
        if self._is_shadow:
            raise TestbedError("The site is in shadow mode. Set `mode: control` to apply windows.")
        # A cell that does not exist has no limit to lift, and must not fail the others.
        wanted = {
            link: window
            for link, window in windows.items()
            if window is not None or self._cells is None or link[0] in self._cells
        }
        for link, window in wanted.items():
            if window is not None:
                self.check(link, window)
        if wanted:
            await self._enb.request("config_set", cells=window_settings(wanted))

    def check(self, link: CellLink, window: Window) -> None:
        if self._cells is not None:
            check_window(self._cells, link, window)

    async def wait_for_connection(self) -> None:
        await self._connected_anew.wait()
        await self._enb.link.wait_until_up()
        self._connected_anew.clear()

    async def _learn_cells(self, connection: Connection) -> None:
        self._cells = read_cells(await connection.request("config_get"))
        self._connected_anew.set()
