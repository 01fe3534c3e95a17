"""What the routes and the metrics read. It is in memory, so they answer while Redis is away."""

import time
from dataclasses import dataclass

from redis.asyncio import Redis

from slicewise.bus.definitions import Definitions
from slicewise.nsm.site import SiteLoop
from slicewise.nsm.views import SiteView, SliceView, site_view, slice_view


@dataclass(frozen=True)
class NsmState:
    redis: Redis
    definitions: Definitions
    loops: dict[str, SiteLoop]  # by site

    def loop_of(self, slice_name: str) -> SiteLoop:
        return self.loops[self.definitions.slices[slice_name].site]

    def site(self, name: str) -> SiteView:
        return site_view(self.definitions.plans[name], self.loops[name].ledger.state, time.time())

    def slice(self, name: str) -> SliceView:
        plan = self.definitions.plan_of(name)
        ledger = self.loops[plan.name].ledger
        from_api = (
            name in self.definitions.overrides.slices and name not in self.definitions.ignored
        )
        return slice_view(name, plan, ledger.state, time.time(), "api" if from_api else "file")

    def sites(self) -> list[SiteView]:
        return [self.site(name) for name in self.loops]

    def slices(self) -> list[SliceView]:
        return [self.slice(name) for name in self.definitions.slices]
