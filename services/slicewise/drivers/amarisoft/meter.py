"""Measures the slices of an Amarisoft testbed. It changes no setting there."""

import time
from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import AsyncExitStack
from typing import Self

import structlog

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft.counters import ByteRates
from slicewise.drivers.amarisoft.maclog.followers import follow_log
from slicewise.drivers.amarisoft.snapshot import Snapshot
from slicewise.drivers.amarisoft.survey import Survey, Surveyor
from slicewise.drivers.base import Measurement, Meter
from slicewise.drivers.link import in_background
from slicewise.drivers.probing.commands import Address
from slicewise.drivers.probing.pinger import Pinger

log = structlog.get_logger()

_SILENT_SLOTS = 3  # in a row: one may follow a gap in the log, or a UE's last burst


class AmarisoftMeter(Meter):
    """The log and the pings are read as they come, so a boundary waits only for the APIs."""

    def __init__(self, site: Site) -> None:
        self._testbed = site.testbed
        self._slot_s = site.slot_s
        self._discarded: Counter[str] = Counter()
        self._surveyor = Surveyor(site, self._discarded)
        self._log = follow_log(site, self._discarded)
        self._silent_slots = 0
        self._pinger = Pinger(site, self._discarded) if site.testbed.ping.via != "off" else None
        self._byte_rates = ByteRates()
        self._addresses: dict[Hashable, Address] = {}
        self._running = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for part in (*self._surveyor.clients.values(), self._log, self._pinger):
            if part:
                await self._running.enter_async_context(in_background(part.run()))
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._running.aclose()

    async def measure(
        self, slices: Mapping[str, Slice], delays_since: float
    ) -> Mapping[str, Measurement]:
        # Probes are taken before the UEs are listed, so none is held against a UE that has left.
        probes = self._pinger.take(delays_since) if self._pinger else {}
        return_delay_ms = self._testbed.ping.return_delay_ms
        for each in probes.values():
            self._discarded["negative_delays"] += each.negative_delays(return_delay_ms)
        asked_at = time.monotonic()
        # A collector on standby has no slices, and must not reset the active one's averages.
        survey = await self._surveyor.survey() if slices else Survey(enb_ues=(), simbox_ues=())
        snapshot = Snapshot(
            self._testbed,
            self._slot_s,
            survey,
            log=self._log.end_slot(),
            log_writer=self._log.writer,
            counted_bps=self._byte_rates.update(survey, asked_at),
            probes=probes,
        )
        self._watch_logging(snapshot)
        self._aim_pings(snapshot, slices)
        return {name: snapshot.measure(each) for name, each in slices.items()}

    def links(self) -> Mapping[str, bool]:
        links = {name: client.link.is_up for name, client in self._surveyor.clients.items()}
        links["mac_log"] = self._log.link.is_up and self._silent_slots < _SILENT_SLOTS
        if self._pinger:
            links["ping"] = self._pinger.link.is_up and self._pinger.fault is None
        return links

    def discarded(self) -> Mapping[str, int]:
        return dict(+self._discarded)

    def _watch_logging(self, snapshot: Snapshot) -> None:
        self._silent_slots = self._silent_slots + 1 if snapshot.shows_logging_off else 0
        if self._silent_slots == _SILENT_SLOTS:
            log.warning("UEs send data, and the MAC log is silent. Is logging off? Run doctor.")

    def _aim_pings(self, snapshot: Snapshot, slices: Mapping[str, Slice]) -> None:
        lists = {"enb": snapshot.survey.enb_ues, "simbox": snapshot.survey.simbox_ues}
        is_late = any(ues is None and self.links().get(name) for name, ues in lists.items())
        if self._pinger is None or is_late:  # one slow reply must not cost the next slot's delay
            return
        # While the MME is away, a UE keeps the address that it had.
        self._addresses = {
            ue: known
            for ue, address in snapshot.addresses(slices.values()).items()
            if (known := address or self._addresses.get(ue))
        }
        self._pinger.aim_at(self._addresses)
