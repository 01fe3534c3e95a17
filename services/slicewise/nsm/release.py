"""Lifts the limits that Slicewise has set on a site's base station."""

from collections.abc import Callable, Set
from contextlib import suppress

from redis.asyncio import Redis
from redis.exceptions import RedisError

from slicewise.bus import keys
from slicewise.bus.connection import describe
from slicewise.bus.definitions import Definitions
from slicewise.bus.leases import Lease, LeaseLostError
from slicewise.bus.streams import append
from slicewise.control import limits
from slicewise.control.books import record_release
from slicewise.drivers.base import Actuator
from slicewise.errors import SlicewiseError
from slicewise.messages import FORMAT, Ledger, Release
from slicewise.nsm.archive import Archive
from slicewise.radio.allocation import Limited

_RELEASES_KEPT = 10


async def release(
    site: str,
    actuator: Actuator,
    redis: Redis,
    definitions: Definitions,
    every_cell: bool,
    warn: Callable[[str], None],
) -> tuple[Set[Limited], bool]:
    """Returns the links that were lifted, and whether Redis has that on record."""
    lease = Lease(redis, keys.lease("nsm", site), definitions.config.sites[site].slot_s)
    archive = Archive(site, actuator.address, redis, lease, definitions)
    stored, holder = None, None
    try:
        await definitions.refresh()
        stored, holder = await _ledger_once_nobody_controls(lease, archive)
    except RedisError as error:
        warn(f"{describe(error)} So it is not known whether an NSM still controls site {site}.")
    try:
        records = [each for each in (stored, archive.spare_ledger) if each is not None]
        links = {link for each in records for link in limits.limited_links(each)}
        defined = {each.link for each in definitions.plans[site].slices.values()}
        if not (records or every_cell):
            links = defined
            warn(f"site {site} has no record of its limits. For all cells, add --every-cell.")
        lifted = await actuator.lift(links | defined if every_cell else links, every_cell)
        archive.forget_limits()
        try:
            if holder not in (None, lease.token):  # only the lease's holder writes the ledger
                word = Release(format=FORMAT, holder=holder)
                await redis.execute_command(*append(keys.releases(site), word, _RELEASES_KEPT))  # type: ignore[no-untyped-call]
            elif stored:
                stored.revision += 1
                await archive.commit(stored, record_release(stored, site), [])
        except (RedisError, LeaseLostError):
            return lifted, False
        return lifted, holder is not None
    finally:
        with suppress(RedisError):
            await lease.release()


async def _ledger_once_nobody_controls(lease: Lease, archive: Archive) -> tuple[Ledger | None, str]:
    """With the holder of the lease."""
    is_ours, stored = await lease.acquire_if_abandoned(), await archive.look()
    if is_ours or (stored and stored.is_shadow):
        return stored, await lease.holder()
    raise SlicewiseError(
        "an NSM controls it, and would set its limits again. Stop it, or restart it in shadow mode."
    )
