"""A site with its slices, checked to fit together."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft import rules
from slicewise.errors import InputError
from slicewise.estimators.base import Estimator
from slicewise.radio.allocation import Direction, is_valid_size

DIRECTIONS: tuple[Direction, ...] = ("uplink", "downlink")


@dataclass(frozen=True)
class SitePlan:
    """All that a service knows of one site."""

    name: str
    site: Site
    slices: Mapping[str, Slice]

    def going(self, direction: Direction) -> dict[str, Slice]:
        return {name: each for name, each in self.slices.items() if each.direction == direction}

    def budget_prbs(self, name: str) -> int:
        """The budget that the named slice shares."""
        return self.site.band(self.slices[name].direction).prbs

    def sizes(self, name: str) -> tuple[int, ...]:
        """The grants that the named slice may get, ascending."""
        return self._sizes[name]

    def new_estimator(self, name: str) -> Estimator:
        return self.slices[name].new_estimator(self.site, self.budget_prbs(name), self.site.rat)

    def least_prbs(self, name: str) -> int:
        """The named slice's floor, or its reservation if that is more."""
        return max(self.sizes(name)[0], self.slices[name].reserved_prbs)

    def shares_like(self, other: "SitePlan") -> bool:
        """Whether sizes that suit the one's slices also suit the other's."""

        def terms(plan: SitePlan) -> dict[str, object]:
            slices = plan.slices.items()
            return {name: (each.link, each.floor_prbs, each.reserved_prbs) for name, each in slices}

        return terms(self) == terms(other)

    def check(self) -> None:
        """Raise InputError, with the key and the mend, unless the slices can share the site."""
        for name, each in self.slices.items():
            self._check_slice(name, each)
        rules.check_slices(self.slices)
        for direction in DIRECTIONS:
            needs = {
                name: each.safe_prbs or self.least_prbs(name)
                for name, each in self.going(direction).items()
            }
            budget = self.site.band(direction).prbs
            if sum(needs.values()) > budget:
                parts = ", ".join(f"{name} {prbs}" for name, prbs in needs.items())
                raise InputError(
                    f"sites.{self.name}.{direction}.budget_prbs: the slices need "
                    f"{sum(needs.values())} PRBs ({parts}), and the budget is {budget}. "
                    "Lower a safe_prbs, reserved_prbs or floor_prbs, or raise the budget."
                )

    @cached_property
    def _sizes(self) -> dict[str, tuple[int, ...]]:
        rat = self.site.rat
        return {name: each.sizes(self.budget_prbs(name), rat) for name, each in self.slices.items()}

    def _check_slice(self, name: str, each: Slice) -> None:
        sizes = self.sizes(name)
        if not sizes:
            raise InputError(
                f"slices.{name}.floor_prbs: no valid size lies between {each.floor_prbs} and the "
                f"budget of {self.budget_prbs(name)}. Lower the floor."
            )
        for key, prbs in (("safe_prbs", each.safe_prbs), ("reserved_prbs", each.reserved_prbs)):
            if prbs and not is_valid_size(prbs, each.direction, self.site.rat):
                nearest = min(sizes, key=lambda size: abs(size - prbs))
                raise InputError(
                    f"slices.{name}.{key}: an LTE uplink size must be 2^a·3^b·5^c, and {prbs} "
                    f"is not. Use {nearest}."
                )
        least = self.least_prbs(name)
        if each.safe_prbs is not None and each.safe_prbs < least:
            raise InputError(
                f"slices.{name}.safe_prbs: below the slice's floor or reservation. "
                f"Raise it to {least}."
            )
        try:
            self.new_estimator(name)
        except InputError as error:
            raise InputError(f"slices.{name}: {error}") from None
