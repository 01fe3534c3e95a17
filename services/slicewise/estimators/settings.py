"""The settings that every estimator takes. They may arrive over REST, so each has limits."""

from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from slicewise.files.documents import Strict
from slicewise.radio.allocation import MAX_PRBS, Direction


def _refuse_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false.")
    return value


def _ascending_sizes(sizes: tuple[int, ...]) -> tuple[int, ...]:
    if not sizes:
        raise ValueError("should list at least one size, such as [20, 40, 60, 90].")
    return tuple(sorted(set(sizes)))


Whole = Annotated[int, BeforeValidator(_refuse_truth_value)]
Real = Annotated[float, BeforeValidator(_refuse_truth_value)]
Size = Annotated[Whole, Field(ge=1, le=MAX_PRBS)]


class Settings(Strict):
    """What `make_estimator` knows of the slice, whichever estimator it makes."""

    slot_s: Annotated[Real, Field(ge=0.001, le=3600)]
    tick_s: Annotated[Real, Field(ge=0.001, le=3600)] | None = None
    seed: Annotated[Whole, Field(ge=0, lt=2**128)]
    direction: Direction
    prbs: Annotated[tuple[Size, ...], Field(max_length=MAX_PRBS), AfterValidator(_ascending_sizes)]

    @model_validator(mode="after")
    def _tick_is_within_a_slot(self) -> Self:
        if self.tick_s and self.tick_s > self.slot_s:
            raise ValueError(f"tick_s must be no longer than slot_s, which is {self.slot_s:g} s.")
        return self
