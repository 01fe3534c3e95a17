"""Applies PRB windows to an Amarisoft eNB."""

from collections import Counter
from collections.abc import AsyncIterator, Mapping, Set
from contextlib import AsyncExitStack
from typing import Self

from slicewise.config.plan import DIRECTIONS
from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.control.events import Accepted, Apply
from slicewise.drivers.amarisoft.api.cells import Cell, check_window, read_cells, window_settings
from slicewise.drivers.amarisoft.api.client import Client
from slicewise.drivers.amarisoft.api.connection import Connection
from slicewise.drivers.amarisoft.placement import place, usable_band
from slicewise.drivers.base import Actuator
from slicewise.drivers.link import Link, in_background
from slicewise.errors import RefusedError, TestbedError
from slicewise.radio.allocation import CellLink, Limited, Window

_LEAST_PATIENCE_S = 0.5


class AmarisoftActuator(Actuator):
    """Sends nothing but `config_get`, and one `config_set` for each change.

    A `config_set` that times out ends its connection. The caller then hears of a new one, and
    sends the windows again if it still has the right to.
    """

    def __init__(self, site: Site) -> None:
        link = Link("enb", site.slot_s)
        link.patience_s = max(site.slot_s / 2, _LEAST_PATIENCE_S)
        self.address = site.testbed.enb.url
        self._site = site
        self._enb = Client(link, site.testbed.enb, Counter(), prepare=self._learn_cells)
        self._cells: Mapping[int, Cell] | None = None
        self._running = AsyncExitStack()

    async def __aenter__(self) -> Self:
        await self._running.enter_async_context(in_background(self._enb.run()))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._running.aclose()

    async def apply(self, change: Apply) -> Accepted:
        if self._site.mode == "shadow":
            raise RefusedError("The site is in shadow mode. Set `mode: control` to apply windows.")
        slices = change.slices
        windows = place(self._site, slices, change.prbs, self._cells or {})
        # One wrong cell id must not block the whole site.
        left_out = {
            name: cause
            for name, window in windows.items()
            if (cause := self._misfit(slices[name].cell_link, window))
        }
        windows = {name: window for name, window in windows.items() if name not in left_out}
        wanted = {slices[name].cell_link: window for name, window in windows.items()}
        await self._set(dict.fromkeys(self._existing(change.limited)) | wanted)
        return Accepted(windows, left_out)

    async def lift(self, links: Set[Limited], and_all: bool = False) -> Set[Limited]:
        await self._enb.link.wait_until_settled()
        if fault := self._enb.link.fault:
            raise RefusedError(str(fault))
        if and_all:
            links = {(cell_id, way) for cell_id in self._cells or () for way in DIRECTIONS}
        await self._set(dict.fromkeys(self._existing(links)))
        return self._existing(links)

    def misfit(self, each: Slice) -> str | None:
        cell = (self._cells or {}).get(each.cell_link[0])
        band = usable_band(self._site, each.direction, [cell] if cell else [])
        return self._misfit(each.cell_link, Window(band.first_prb, 1))

    async def try_link(self) -> None:
        await self._enb.request("config_get")

    def link_changes(self) -> AsyncIterator[bool]:
        return self._enb.link.changes()

    def _misfit(self, link: CellLink, window: Window) -> str | None:
        try:
            if self._cells is not None:
                check_window(self._cells, link, window)
        except TestbedError as error:
            return str(error)
        return None

    def _existing(self, links: Set[Limited]) -> set[CellLink]:
        """A cell that does not exist has no limit to lift, and must not fail the others."""
        cells = (link for link in links if not isinstance(link, str))
        return {link for link in cells if self._cells is None or link[0] in self._cells}

    async def _set(self, windows: Mapping[CellLink, Window | None]) -> None:
        if windows:
            await self._enb.request("config_set", cells=window_settings(windows))

    async def _learn_cells(self, connection: Connection) -> None:
        config = await connection.request("config_get")
        self._cells = read_cells(config, self._site.testbed.nr_pucch_edge_prbs)
