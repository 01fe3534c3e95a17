"""The NSM process: a loop for each site, and one HTTP server for them all."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

import structlog
from redis.exceptions import RedisError
from structlog.contextvars import bound_contextvars

from slicewise.bus.connection import connect, describe
from slicewise.bus.definitions import Definitions
from slicewise.config.model import Config
from slicewise.config.overrides import Overrides
from slicewise.config.sites import Site
from slicewise.drivers.base import Actuator
from slicewise.nsm.a1.notifier import Notifier
from slicewise.nsm.api.app import build_api
from slicewise.nsm.instruments import Instruments
from slicewise.nsm.metrics import StateCollector
from slicewise.nsm.site import SiteLoop
from slicewise.nsm.state import NsmState
from slicewise.runtime.http import serving
from slicewise.runtime.spreading import Spreader
from slicewise.runtime.tls import server_context
from slicewise.runtime.vitals import Vitals

log = structlog.get_logger()


async def serve(config: Config, new_actuator: Callable[[Site], Actuator], vitals: Vitals) -> None:
    config.required_token()
    tls = server_context(config.tls)
    async with AsyncExitStack() as stack:
        redis = await stack.enter_async_context(connect(config))
        definitions = Definitions(redis, config)
        instruments = Instruments(vitals.registry, list(config.sites))
        spreader = Spreader(redis, "nsm", config.sites)
        loops = {}
        for name, site in config.sites.items():
            with bound_contextvars(site=name):
                log.info(f"starting in {site.mode} mode", mode=site.mode)
                actuator = await stack.enter_async_context(new_actuator(site))
                loops[name] = SiteLoop(name, actuator, redis, definitions, vitals, instruments)
        await _read_state(definitions, loops)
        state = NsmState(redis, definitions, loops)
        vitals.registry.register(StateCollector(state))
        app = build_api(state, vitals)

        # The loops end first, and put back the safe allocation while their links are still open.
        async with serving(app, config.host, config.nsm_port, tls), asyncio.TaskGroup() as tasks:
            tasks.create_task(definitions.follow())
            tasks.create_task(spreader.run())
            if config.a1_notify_hosts:
                tasks.create_task(Notifier(state, vitals).run())
            for name, loop in loops.items():
                with bound_contextvars(site=name):
                    tasks.create_task(loop.watch_link())
                    tasks.create_task(loop.try_idle_link())
                    tasks.create_task(loop.run(spreader))


async def _read_state(definitions: Definitions, loops: dict[str, SiteLoop]) -> None:
    """Before the first request, so that no slice is missing and no count reads zero."""
    spare = {
        name: each for loop in loops.values() for name, each in loop.archive.spare_slices.items()
    }
    if spare:
        definitions.assume(Overrides(slices=spare))
    try:
        await definitions.refresh()
        for loop in loops.values():
            await loop.stand_by()
    except RedisError as error:
        log.warning(
            "starting without Redis: what the cells hold is not known until they get safe shares",
            cause=describe(error),
        )
