"""The checks of a whole configuration, in the order in which a lab would mend them."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Mapping

from slicewise.amarisoft.api import ues
from slicewise.amarisoft.api.cells import Cell, read_cells
from slicewise.amarisoft.roster import SimboxCells, User, callbox_users, simbox_users
from slicewise.bus.connection import connect
from slicewise.config.model import Config
from slicewise.config.plan import SitePlan
from slicewise.config.testbed import Testbed
from slicewise.doctor.apis import Interview, check_mac_logging, check_slice, interview
from slicewise.doctor.findings import Finding
from slicewise.doctor.listening import check_log, check_ping
from slicewise.errors import SlicewiseError


async def check_site(plan: SitePlan, enable_mac_log: bool = False) -> AsyncIterator[Finding]:
    """A check that rests on a failed one is left out."""
    testbed = plan.site.testbed
    interviews = await _interview_all(testbed)
    for each in interviews.values():
        yield each.finding

    enb_config = interviews["enb"].config
    cells = read_cells(enb_config or {})
    if enb_config is not None:
        for name in plan.slices:
            yield check_slice(plan, name, cells)

    writer = interviews.get(testbed.mac_log.writer)
    is_log_worth_reading = testbed.mac_log.source != "api"
    if testbed.log_endpoint and writer and writer.config is not None:
        logging = await check_mac_logging(testbed.log_endpoint, writer.config, enable_mac_log)
        is_log_worth_reading |= logging.verdict == "ok"
        yield logging

    # Together, so that the pings give a quiet cell something to log.
    pings = asyncio.create_task(check_ping(plan.site, _users(testbed, interviews, cells)))
    if is_log_worth_reading:
        yield await check_log(plan.site)
    for finding in await pings:
        yield finding


async def check_redis(config: Config) -> Finding:
    try:
        async with connect(config) as redis:
            await redis.ping()
    except SlicewiseError as fault:
        return Finding("fail" if config.redis_url else "warn", "Redis", str(fault))
    return Finding("ok", "Redis", "It answers.")


async def _interview_all(testbed: Testbed) -> dict[str, Interview]:
    endpoints = {"enb": testbed.enb, "mme": testbed.mme, "simbox": testbed.simbox}
    asked = {name: interview(name, endpoint) for name, endpoint in endpoints.items() if endpoint}
    return dict(zip(asked, await asyncio.gather(*asked.values()), strict=True))


def _users(
    testbed: Testbed, interviews: Mapping[str, Interview], cells: Mapping[int, Cell]
) -> list[User]:
    replies = {name: each.ues for name, each in interviews.items()}
    enb_ues = ues.read_enb_ues(replies["enb"], Counter())
    mme_ues = ues.read_mme_ues(replies.get("mme", {}), Counter())
    if not replies.get("simbox"):
        return callbox_users(enb_ues, mme_ues)
    simbox_ues = ues.read_simbox_ues(replies["simbox"], Counter())
    return simbox_users(simbox_ues, enb_ues, mme_ues, SimboxCells(testbed.simbox_cells, cells))
