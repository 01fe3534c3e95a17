"""What the API has changed, laid over the file. Where the two disagree, the API wins."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from slicewise.config.a1.enforcement import enforce
from slicewise.config.a1.policies import Enrolment, SliceSlaPolicy
from slicewise.config.model import Config
from slicewise.config.slices import Name, Slice
from slicewise.errors import InputError
from slicewise.files.documents import Strict

MAX_OVERRIDES = 1000


class Resolution(NamedTuple):
    slices: dict[str, Slice]
    defined: dict[str, Slice]  # the same, without what the policies change
    ignored: dict[str, str]  # overrides that the file no longer has room for, and why


class Overrides(Strict):
    """Stored in Redis as JSON."""

    format: Literal[1] = 1
    slices: Annotated[dict[Name, Slice | None], Field(max_length=MAX_OVERRIDES)] = {}
    """None deletes a slice of the file."""
    policies: Annotated[dict[str, SliceSlaPolicy], Field(max_length=MAX_OVERRIDES)] = {}
    enrolments: Annotated[dict[str, Enrolment], Field(exclude_if=lambda each: not each)] = {}
    """By policy, unless it is the default."""

    def enrolment(self, policy_id: str) -> Enrolment:
        return self.enrolments.get(policy_id, Enrolment())

    def with_slice(self, config: Config, name: str, definition: Slice | None) -> "Overrides":
        """With a slice defined or deleted. Raises InputError if it does not fit."""
        if definition is not None:
            config.check(self.resolve(config).slices | {name: definition})
        slices = self.slices | {name: definition}
        # Agreeing with the file hands the slice back to it.
        if definition == config.slices.get(name):
            del slices[name]
        _require_room(len(slices), "slices")
        return self.model_copy(update={"slices": slices})

    def with_policy(
        self, policy_id: str, policy: SliceSlaPolicy | None, enrolment: Enrolment
    ) -> "Overrides":
        """Raises InputError if a policy of another type has that id."""
        if policy_id in self.policies and self.enrolment(policy_id).type_id != enrolment.type_id:
            raise InputError(f"a policy of type {self.enrolment(policy_id).type_id} has this id.")
        merged = self.policies | {policy_id: policy}
        policies = {key: each for key, each in merged.items() if each is not None}
        _require_room(len(policies), "policies")
        enrolments = {
            key: each
            for key, each in (self.enrolments | {policy_id: enrolment}).items()
            if key in policies and each != Enrolment()
        }
        return Overrides(slices=self.slices, policies=policies, enrolments=enrolments)

    def of_site(self, config: Config, site: str) -> dict[str, Slice | None]:
        """The changes to the slices that are in the site, or that the file has there."""
        return {
            name: each
            for name, each in self.slices.items()
            if any(one and one.site == site for one in (each, config.slices.get(name)))
        }

    def resolve(self, config: Config) -> Resolution:
        """The slices in effect, which always fit their sites."""
        slices = {name: each for name, each in (config.slices | self.slices).items() if each}
        ignored: dict[str, str] = {}
        if any(self.slices.values()) and _misfit(config, slices):
            slices, ignored = self._one_by_one(config)
        return Resolution(enforce(self.policies, slices, config.sites), slices, ignored)

    def _one_by_one(self, config: Config) -> tuple[dict[str, Slice], dict[str, str]]:
        slices = {name: each for name, each in config.slices.items() if self.slices.get(name, each)}
        ignored = {}
        for name, definition in self.slices.items():
            if definition is None:
                continue
            if cause := _misfit(config, slices | {name: definition}):
                ignored[name] = cause
            else:
                slices[name] = definition
        return slices, ignored


def _misfit(config: Config, slices: dict[str, Slice]) -> str | None:
    try:
        config.check(slices)
    except InputError as error:
        return str(error)
    return None


def _require_room(count: int, what: str) -> None:
    if count > MAX_OVERRIDES:
        raise InputError(f"the API holds at most {MAX_OVERRIDES} {what}. Delete one first.")
