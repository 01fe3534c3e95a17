"""The driver that a site's settings choose. So far there is one."""

from collections.abc import AsyncIterator

from slicewise.config.plan import SitePlan
from slicewise.config.sites import Site
from slicewise.drivers.amarisoft import checks
from slicewise.drivers.amarisoft.actuator import AmarisoftActuator
from slicewise.drivers.amarisoft.meter import AmarisoftMeter
from slicewise.drivers.base import Actuator, Meter
from slicewise.drivers.findings import Finding


def new_meter(site: Site) -> Meter:
    return AmarisoftMeter(site)


def new_actuator(site: Site) -> Actuator:
    return AmarisoftActuator(site)


def check_testbed(plan: SitePlan, enable_mac_log: bool) -> AsyncIterator[Finding]:
    return checks.check_site(plan, enable_mac_log)
