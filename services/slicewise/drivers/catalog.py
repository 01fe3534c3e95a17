"""The driver that a site's settings choose."""

from collections.abc import AsyncIterator, Callable
from typing import NamedTuple

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Site
from slicewise.drivers.amarisoft import checks as amarisoft_checks
from slicewise.drivers.amarisoft.actuator import AmarisoftActuator
from slicewise.drivers.amarisoft.meter import AmarisoftMeter
from slicewise.drivers.base import Actuator, Meter
from slicewise.drivers.findings import Finding, Requests
from slicewise.drivers.ocudu import checks as ocudu_checks
from slicewise.drivers.ocudu.actuator import OcuduActuator
from slicewise.drivers.ocudu.meter import OcuduMeter


class _Driver(NamedTuple):
    meter: Callable[[Site], Meter]
    actuator: Callable[[Site], Actuator]
    checks: Callable[[SitePlan, Requests], AsyncIterator[Finding]]


_DRIVERS = {
    "amarisoft": _Driver(AmarisoftMeter, AmarisoftActuator, amarisoft_checks.check_site),
    "ocudu": _Driver(OcuduMeter, OcuduActuator, ocudu_checks.check_site),
}


def new_meter(site: Site) -> Meter:
    return _DRIVERS[site.driver].meter(site)


def new_actuator(site: Site) -> Actuator:
    return _DRIVERS[site.driver].actuator(site)


def check_testbed(plan: SitePlan, requests: Requests) -> AsyncIterator[Finding]:
    return _DRIVERS[plan.site.driver].checks(plan, requests)
