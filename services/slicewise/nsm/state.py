"""What the routes and the metrics read. It is in memory, so they answer while Redis is away."""

from dataclasses import dataclass

from redis.asyncio import Redis

from slicewise.bus.definitions import Definitions
from slicewise.nsm.site import SiteLoop
from slicewise.nsm.views import SiteView, SliceView, site_view, slice_view
from slicewise.runtime import clock


@dataclass(frozen=True)
class NsmState:
    redis: Redis
    definitions: Definitions
    loops: dict[str, SiteLoop]  # by site

    def loop_of(self, slice_name: str) -> SiteLoop:
        return self.loops[self.definitions.slices[slice_name].site]

    def site(self, name: str) -> SiteView:
        ledger = self.loops[name].controller.ledger
        return site_view(self.definitions.plans[name], ledger, clock.now())

    def slice(self, name: str) -> SliceView:
        definitions, ledger = self.definitions, self.loop_of(name).controller.ledger
        from_api = name in definitions.overrides.slices and name not in definitions.ignored
        plan, defined = definitions.plan_of(name), definitions.defined[name]
        return slice_view(name, plan, ledger, clock.now(), defined, "api" if from_api else "file")

    def is_feasible(self, name: str) -> bool:
        """As its estimator last said."""
        account = self.loop_of(name).controller.ledger.accounts.get(name)
        return not (account and account.demand.infeasible)

    def has_counts(self, site: str) -> bool:
        """False from a start without Redis until it answers."""
        return self.loops[site].controller.books.confirmed_revision is not None

    def sites(self) -> list[SiteView]:
        return [self.site(name) for name in self.loops]

    def slices(self) -> list[SliceView]:
        return [self.slice(name) for name in self.definitions.slices]
