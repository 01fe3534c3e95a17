"""One site's loop: at each slot boundary, measure and publish."""

import asyncio
import time
from collections import Counter
from dataclasses import asdict

import structlog
from prometheus_client import Gauge
from redis.asyncio import Redis

from slicewise.bus import keys
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import Lease
from slicewise.bus.stored import read_clock, store
from slicewise.bus.streams import Entry, Inbox, append, entry_time_s
from slicewise.config.slices import Slice
from slicewise.control.slots import held_throughout, next_slot
from slicewise.drivers.base import Measurement, Meter
from slicewise.messages import FORMAT, Clock, Grant, Report, position, terms_of
from slicewise.runtime import clock
from slicewise.runtime.leased import LeasedLoop
from slicewise.runtime.screening import Screen
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()


class SiteCollector(LeasedLoop):
    def __init__(
        self,
        name: str,
        meter: Meter,
        redis: Redis,
        definitions: Definitions,
        vitals: Vitals,
        link_up: Gauge,
    ) -> None:
        self._site = definitions.plans[name].site
        lease = Lease(redis, keys.lease("collector", name), self._site.slot_s)
        super().__init__(f"site {name}", lease, self._site.slot_s, vitals)
        self._name = name
        self._meter = meter
        self._redis = redis
        self._definitions = definitions
        self._link_up = link_up
        self._screen = Screen(redis, name, vitals)
        self._clock = Clock()
        self._discarded: Counter[str] = Counter()

    async def resume(self) -> None:
        await self._definitions.refresh()
        stored = await read_clock(self._redis, self._name) or Clock()
        self._clock = max(self._clock, stored, key=position)
        self._grants = Inbox(self._redis, "collector", [keys.grants(self._name)])
        self._slices: dict[str, Slice] = {}  # as the slot began, if we saw it begin
        self._began_at_in_redis = 0.0

    async def turn(self) -> str | None:
        ended, upcoming = self._clock, next_slot(self._clock, self._site.slot_s, clock.now())
        await self._lease.keep(for_s=upcoming.time - clock.now())
        await asyncio.sleep(upcoming.time - clock.now())
        slices = dict(self._definitions.plans[self._name].slices)
        # The slot that ends is judged by the SLA that it began with.
        judged = {
            name: each.model_copy(update={"sla": self._slices.get(name, each).sla})
            for name, each in slices.items()
        }
        measured = await self._meter.measure(judged)
        entries = await self._grants.read()
        problem = self._check_links()
        # A base station that restarts forgets its windows, and no NSM may be there to say so.
        is_unbroken = self._meter.was_in_touch and upcoming.slot == ended.slot + 1
        held = self._held(entries) if is_unbroken else {}
        self._clock = upcoming
        reports = [
            self._report(name, each, measured.get(name, Measurement()), held.get(name))
            for name, each in judged.items()
        ]
        await self._publish(reports, entries)
        self._slices = slices
        blind = (
            f"slice {r.slice} is running blind: {r.blind_because}"
            for r in reports
            if r.blind_because
        )
        return problem or next(blind, None)

    async def stand_by(self) -> None:
        await self._meter.measure({})  # with no slices, it stops probing
        self._check_links()

    def _held(self, entries: list[Entry]) -> dict[str, int]:
        # Both times are by Redis's clock, so the NSM's host need not agree with ours.
        grants = [
            (entry_time_s(entry.id) - self._began_at_in_redis, grant)
            for entry in entries
            if (grant := self._screen.read(Grant, entry))
        ]
        return held_throughout(position(self._clock), grants, self._site)

    def _check_links(self) -> str | None:
        links = self._meter.links()
        for link, up in links.items():
            self._link_up.labels(self._name, link).set(up)
        discarded = Counter(self._meter.discarded())
        for kind, count in (discarded - self._discarded).items():
            self._vitals.discarded(self._name, kind, count)
        self._discarded = discarded
        down = [link for link, up in links.items() if not up]
        return f"testbed links are down: {', '.join(down)}" if down else None

    def _report(self, name: str, each: Slice, measured: Measurement, prbs: int | None) -> Report:
        report = Report(
            format=FORMAT,
            **position(self._clock)._asdict(),
            site=self._name,
            slice=name,
            time=time.time(),
            terms=terms_of(each.sla),
            granted_prbs=prbs,
            **asdict(measured),
        )
        began = self._slices.get(name)
        if began is None or began.link != each.link:  # we did not see the slot that ends here
            report.ClearField("delay_ms")
            report.ClearField("granted_prbs")
            report.blind_because = report.blind_because or "measuring has only just begun"
        return report

    async def _publish(self, reports: list[Report], grants: list[Entry]) -> None:
        length = self._definitions.config.stream_length
        (seconds, microseconds), *_ = await self._lease.commit(
            [
                ("TIME",),
                store(keys.clock(self._name), self._clock),
                *(append(keys.reports(report.slice), report, length) for report in reports),
                *self._grants.acknowledge(grants),
            ]
        )
        self._began_at_in_redis = int(seconds) + int(microseconds) / 1e6
        log.debug("published reports", slot=self._clock.slot)
