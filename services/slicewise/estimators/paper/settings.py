"""The paper's parameters, and the classes into which it sorts what it observes."""

from bisect import bisect_left
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from slicewise.estimators.cost import DEFAULT_ALPHA
from slicewise.estimators.settings import Real, Settings, Whole

MAX_CLASSES = 16
MAX_STATES = 64  # for one class of users: planning is cubic in it
MAX_PAIRS = 10_000


def _require_rising(bounds: tuple[int, ...]) -> tuple[int, ...]:
    if not bounds or any(low >= high for low, high in pairwise(bounds)):
        raise ValueError("should list inclusive upper bounds in rising order, such as [1, 7, 12].")
    return bounds


Bounds = Annotated[
    tuple[Annotated[Whole, Field(ge=0, le=1_000_000)], ...],
    Field(max_length=MAX_CLASSES),
    AfterValidator(_require_rising),
]


def classify(value: float, bounds: tuple[int, ...]) -> int:
    """The class of a value. 11.9 is within the bound 11, and the top class is open."""
    return min(bisect_left(bounds, int(value)), len(bounds) - 1)


class PaperSettings(Settings):
    """One set serves the algorithm and its baselines, so that a comparison treats them alike."""

    user_bounds: Bounds = (1, 7, 12)
    mcs_bounds: Bounds = (11, 28)
    queue_bounds: Bounds = (19, 39, 60, 63)
    """In BSR indices of the UEs' summed bytes."""
    warmup_slots: Annotated[Whole, Field(ge=0, le=10**9)] = 100
    """T0: the slots of v-UCB1 in each class of users before its first plan."""
    plan_every: Annotated[Whole, Field(ge=1, le=1000)] = 20
    """T: the slots between plans."""
    epsilon: Annotated[Real, Field(ge=0, le=1)] = 0.01
    gamma: Annotated[Real, Field(ge=0, le=0.9999)] = 0.99
    alpha: Annotated[Real, Field(ge=1e-6, le=1)] = DEFAULT_ALPHA

    @property
    def states(self) -> int:
        """The (MCS, queue) states of one class of users, numbered with the queue running first."""
        return len(self.mcs_bounds) * len(self.queue_bounds)

    @model_validator(mode="after")
    def _tables_are_small(self) -> Self:
        if self.states > MAX_STATES:
            raise ValueError(
                f"mcs_bounds and queue_bounds make {self.states} states, and the limit is "
                f"{MAX_STATES}. Use fewer bounds."
            )
        if (pairs := len(self.user_bounds) * self.states * len(self.prbs)) > MAX_PAIRS:
            raise ValueError(
                f"the bounds and prbs make {pairs:,} state-action pairs, and the limit is "
                f"{MAX_PAIRS:,}. Use fewer bounds or sizes."
            )
        return self
