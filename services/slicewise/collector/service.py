"""The collector process: a meter and a slot clock for each site."""

import asyncio
from collections.abc import Callable

from prometheus_client import CollectorRegistry, Gauge
from structlog.contextvars import bind_contextvars

from slicewise.bus.connection import connect
from slicewise.bus.definitions import Definitions
from slicewise.collector.site import SiteCollector
from slicewise.config.model import Config
from slicewise.config.sites import Site
from slicewise.drivers.base import Meter
from slicewise.runtime.spreading import Spreader
from slicewise.runtime.vitals import Vitals


def link_gauge(registry: CollectorRegistry) -> Gauge:
    meaning = "1 while the collector's `link` to a part of the `site` works."
    return Gauge("slicewise_testbed_link_up", meaning, ["site", "link"], registry=registry)


async def serve(config: Config, new_meter: Callable[[Site], Meter], vitals: Vitals) -> None:
    link_up = link_gauge(vitals.registry)

    async def collect(name: str, offset: float) -> None:
        bind_contextvars(site=name)
        site = config.sites[name]
        async with new_meter(site) as meter:
            await asyncio.sleep(offset * site.slot_s)
            await SiteCollector(name, meter, redis, definitions, vitals, link_up).run(spreader)

    async with connect(config) as redis, asyncio.TaskGroup() as tasks:
        definitions = Definitions(redis, config)
        tasks.create_task(definitions.follow())
        spreader = Spreader(redis, "collector", config.sites)
        tasks.create_task(spreader.run())
        # Sites are spread over the slot, so that their work does not all fall due at once.
        for index, name in enumerate(config.sites):
            tasks.create_task(collect(name, index / len(config.sites)))
