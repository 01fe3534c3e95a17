"""Asks the eNB, the MME and the Simbox for their UEs and their state."""

import asyncio
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from slicewise.config.sites import Site
from slicewise.drivers.amarisoft.api import ues
from slicewise.drivers.amarisoft.api.cells import Cell, read_cells, read_used_prbs
from slicewise.drivers.amarisoft.api.client import Client
from slicewise.drivers.amarisoft.api.connection import Connection
from slicewise.drivers.amarisoft.api.protocol import Message
from slicewise.drivers.link import Link
from slicewise.drivers.probing.commands import Address
from slicewise.errors import TestbedError
from slicewise.radio.allocation import CellLink

_DEADLINE_SLOTS = 0.2
_LEAST_DEADLINE_S = 0.25  # a slot that ends late is better than one that is not measured

_Read = TypeVar("_Read")


@dataclass(frozen=True, slots=True)
class Survey:
    """What the APIs said. A list is None if its program did not answer."""

    cells: Mapping[int, Cell] = field(default_factory=dict)
    used_prbs: Mapping[CellLink, float] = field(default_factory=dict)
    enb_ues: Sequence[ues.EnbUe] | None = None
    mme_ues: Sequence[ues.MmeUe] | None = None
    simbox_ues: Sequence[ues.SimboxUe] | None = None
    downlink_totals: Mapping[Address, int] | None = None


class Surveyor:
    def __init__(self, site: Site, discarded: Counter[str]) -> None:
        testbed = site.testbed
        self._deadline_s = max(_DEADLINE_SLOTS * site.slot_s, _LEAST_DEADLINE_S)
        self._idle_use = testbed.idle_uplink_use
        self._discarded = discarded
        self._cells: Mapping[int, Cell] = {}
        self._addressed: set[object] = set()  # the connections with an address, when last asked
        # The eNB takes about 10 ms over each request of a connection, so `stats` has its own.
        wanted = {
            "enb": (testbed.enb, self._learn_cells),
            "enb_stats": (testbed.enb, _open_stats_window),
            "mme": (testbed.mme, None),
            "simbox": (testbed.simbox, None),
        }
        self.clients = {
            name: Client(Link(name, site.slot_s), endpoint, discarded, prepare)
            for name, (endpoint, prepare) in wanted.items()
            if endpoint
        }

    async def survey(self) -> Survey:
        # `ue_get` resets the eNB's averages, so within a slot it is sent only for a newcomer.
        stats, enb_ues, core, simbox_ues = await asyncio.gather(
            self._ask("enb_stats", "stats"),
            self._list("enb", ues.read_enb_ues, stats=True),
            self._list("mme", lambda reply, _: reply),
            self._list("simbox", ues.read_simbox_ues),
        )
        mme_ues = None if core is None else ues.read_mme_ues(core, self._discarded)
        totals = None if core is None else ues.read_downlink_totals(core)
        self._note_addressed(mme_ues, simbox_ues)
        used_prbs = read_used_prbs(stats or {}, self._cells, self._idle_use, self._discarded)
        return Survey(self._cells, used_prbs, enb_ues, mme_ues, simbox_ues, totals)

    async def downlink_totals(self) -> dict[Address, int] | None:
        return await self._list("mme", lambda reply, _: ues.read_downlink_totals(reply))

    async def look_for_newcomers(self) -> Survey | None:
        """The UEs, if one has got an address since they were last listed."""
        mme_ues, simbox_ues = await asyncio.gather(
            self._list("mme", ues.read_mme_ues), self._list("simbox", ues.read_simbox_ues)
        )
        former = self._addressed
        self._note_addressed(mme_ues, simbox_ues)
        if self._addressed <= former:
            return None
        enb_ues = await self._list("enb", ues.read_enb_ues)
        return Survey(self._cells, {}, enb_ues, mme_ues, simbox_ues)

    def _note_addressed(
        self, mme_ues: list[ues.MmeUe] | None, simbox_ues: list[ues.SimboxUe] | None
    ) -> None:
        in_core = {("mme", ue.enb_ue_id, ue.address) for ue in mme_ues or () if ue.address}
        at_simbox = {("simbox", ue.rnti, ue.address) for ue in simbox_ues or () if ue.address}
        self._addressed = {*in_core, *at_simbox}

    async def _list(
        self, name: str, read: Callable[[Message, Counter[str]], _Read], **parameters: Any
    ) -> _Read | None:
        reply = await self._ask(name, "ue_get", **parameters)
        if reply is None:
            return None
        if not isinstance(reply.get("ue_list"), list):
            self._discarded["unreadable_messages"] += 1
            return None
        return read(reply, self._discarded)

    async def _ask(self, name: str, message: str, **parameters: Any) -> Message | None:
        client = self.clients.get(name)
        if client is None or not client.link.is_up:
            return None
        try:
            async with asyncio.timeout(self._deadline_s):
                return await client.request(message, **parameters)
        except (TestbedError, TimeoutError):
            self._discarded["failed_requests"] += 1
            return None

    async def _learn_cells(self, connection: Connection) -> None:
        self._cells = read_cells(await connection.request("config_get"))


async def _open_stats_window(connection: Connection) -> None:
    # The first `stats` of a connection would otherwise block for 0.4 s.
    await connection.request("stats", initial_delay=0)
