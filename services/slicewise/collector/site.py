"""One site's slot clock."""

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
from slicewise.bus.streams import Inbox, append, entry_time_s
from slicewise.config.plan import SitePlan
from slicewise.drivers.base import Measurement, Meter
from slicewise.errors import CheckpointError
from slicewise.messages import FORMAT, Clock, Grant, Position, Report, decode
from slicewise.runtime.leased import LeasedLoop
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
        self._slot_s = definitions.plans[name].site.slot_s
        lease = Lease(redis, keys.lease("collector", name), self._slot_s)
        super().__init__(f"site {name}", lease, self._slot_s, vitals)
        self._name = name
        self._meter = meter
        self._redis = redis
        self._definitions = definitions
        self._link_up = link_up
        self._position = Position()
        self._discarded: Counter[str] = Counter()

    async def resume(self) -> None:
        await self._definitions.refresh()
        stored = await read_clock(self._redis, self._name) or Position()
        self._position = max(self._position, stored)
        if not self._position.epoch:
            self._position = Position(epoch=time.time_ns() // 1_000_000)
        self._grants = Inbox(self._redis, "collector", [keys.grants(self._name)])
        # Old grants prove nothing: the NSM may have fallen to the safe allocation since.
        await self._grants.read()
        self._in_force: dict[str, int] = {}
        self._boundary = self._began_at = time.monotonic()
        self._began_at_in_redis: float | None = None

    async def turn(self) -> str | None:
        await self._lease.keep()
        await asyncio.sleep(max(0, self._boundary - time.monotonic()))
        plan = self._definitions.plans[self._name]
        delays_since = await self._take_grants()
        measurements = await self._meter.measure(plan.slices, delays_since)
        problem = self._check_links()
        self._position = self._position.following()
        await self._publish(
            [self._report(plan, name, measurements.get(name)) for name in plan.slices]
        )
        # After a stall, start afresh: catching up would make slots too short to measure.
        self._boundary += self._slot_s
        if self._boundary < self._began_at + self._slot_s / 2:
            self._boundary = self._began_at + self._slot_s
        return problem

    async def stand_by(self) -> None:
        await self._meter.measure({}, time.monotonic())  # with no slices, it stops probing
        self._check_links()

    async def _take_grants(self) -> float:
        """Note what was in force in the slot that ends, and return since when."""
        since = self._began_at
        for entry in await self._grants.read():
            try:
                grant = decode(Grant, entry.data)
            except CheckpointError as error:
                log.warning("set a grant aside", slot=self._position.slot, cause=str(error))
                self._vitals.discarded(self._name, "malformed_grant")
                continue
            self._in_force = {name: window.prbs for name, window in grant.windows.items()}
            if self._began_at_in_redis is not None:
                # Both times are by Redis's clock, so the NSM's host need not agree with ours.
                since = self._began_at + entry_time_s(entry.id) - self._began_at_in_redis
        return since

    def _check_links(self) -> str | None:
        links = self._meter.links()
        for link, up in links.items():
            self._link_up.labels(self._name, link).set(up)
        discarded = Counter(self._meter.discarded())
        for kind, count in (discarded - self._discarded).items():
            self._vitals.discarded(self._name, kind, count)
        self._discarded = discarded
        if not links.get("enb", True):
            self._in_force = {}  # a base station that restarts forgets its windows
        down = [link for link, up in links.items() if not up]
        return f"testbed links are down: {', '.join(down)}" if down else None

    def _report(self, plan: SitePlan, name: str, measurement: Measurement | None) -> Report:
        shadow = plan.site.mode == "shadow"
        report = Report(
            format=FORMAT,
            **self._position._asdict(),
            site=self._name,
            slice=name,
            time=time.time(),
            granted_prbs=plan.uncontrolled_prbs(name) if shadow else self._in_force.get(name),
            **asdict(measurement or Measurement()),
        )
        if self._began_at_in_redis is None:
            report.ClearField("delay_ms")  # we did not see the slot that ends here
        return report

    async def _publish(self, reports: list[Report]) -> None:
        length = self._definitions.config.stream_length
        (seconds, microseconds), *_ = await self._lease.commit(
            [
                ("TIME",),
                store(keys.clock(self._name), Clock(format=FORMAT, **self._position._asdict())),
                *(append(keys.reports(report.slice), report, length) for report in reports),
                *self._grants.acknowledge(),
            ]
        )
        self._began_at = time.monotonic()
        self._began_at_in_redis = int(seconds) + int(microseconds) / 1e6
        log.debug("published reports", slot=self._position.slot)
