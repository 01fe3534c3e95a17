"""What a controller is told, and what it asks for in return."""

from collections.abc import Mapping, Set
from dataclasses import dataclass

from slicewise.config.plan import SitePlan
from slicewise.config.slices import Slice
from slicewise.messages import Demand, Grant, Ledger, Release, Report, SlotRecord
from slicewise.radio.allocation import Limited, Window


class Wake:
    """All news is in, or `wake_at` has come: do what is due."""


class Stop:
    """Leave the cells safe. It may be told again after a refusal."""


@dataclass(frozen=True, slots=True)
class Replanned:
    plan: SitePlan


@dataclass(frozen=True, slots=True)
class LeaseWon:
    stored: Ledger | None
    defined: Set[str] | None = None  # every slice that has a definition, if all could be read


@dataclass(frozen=True, slots=True)
class LeaseLost:
    """Another process holds it."""

    stored: Ledger | None


class RedisLost:
    """Nobody can tell who holds the lease."""


@dataclass(frozen=True, slots=True)
class Spared:
    """Another process has written the spare record. It may have set these limits, or lifted any."""

    links: Set[Limited]


@dataclass(frozen=True, slots=True)
class LinkChanged:
    """The link to the base station, which forgets its windows if it restarts."""

    is_up: bool


@dataclass(frozen=True, slots=True)
class Apply:
    """Give the slices these PRBs, and lift any other of the `limited`. Answer at once."""

    slices: Mapping[str, Slice]
    prbs: Mapping[str, int]
    limited: Set[Limited]


@dataclass(frozen=True, slots=True)
class Accepted:
    windows: Mapping[str, Window]
    left_out: Mapping[str, str]  # the slices that now have no limit, and why


@dataclass(frozen=True, slots=True)
class Refused:
    cause: str
    is_certain: bool  # False if no answer came, for the change may then have been made


@dataclass(frozen=True, slots=True)
class Store:
    """Store the ledger, and publish these with it or not at all. Go no further if that fails."""

    records: list[tuple[str, SlotRecord]]  # with its slice's name
    grants: list[Grant]


@dataclass(frozen=True, slots=True)
class Publish:
    """Publish a resize, and store nothing. Go no further if that fails."""

    grant: Grant


class Committed:
    """Redis has confirmed a `Store`."""


@dataclass(frozen=True, slots=True)
class Discard:
    message: Report | Demand
    fault: str


class Decided:
    """A slot has been decided. It asks for nothing, and is there to be timed."""


Message = Report | Demand | Release
Answer = Accepted | Refused | Committed
RoleChange = LeaseWon | LeaseLost | RedisLost
Event = Message | Answer | RoleChange | Wake | Stop | Replanned | Spared | LinkChanged
Command = Apply | Store | Publish | Discard | Decided
