"""The two time scales of a site or a scenario."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from slicewise.errors import InputError
from slicewise.files.documents import Strict

SHORTEST_TICK_S = 0.02
_LONGEST_GAP_TICKS = 10


class Timing(Strict):
    slot_s: Annotated[float, Field(ge=0.1, le=60)] = 1.0
    """The control period, 0.1 to 60. Below 1, a slot has few probes."""
    tick_s: Annotated[float, Field(ge=SHORTEST_TICK_S, le=30)] | None = None
    """How often a slice may be resized within a slot: from 0.02 to half a slot."""
    max_resizes_per_s: Annotated[float, Field(ge=0.01, le=1000)] = 20.0
    """The most changes a second that the base station is sent, besides one for each slot."""

    @model_validator(mode="after")
    def _ticks_fit(self) -> Self:
        if self.tick_s and self.tick_s > self.slot_s / 2:
            raise InputError(
                f"tick_s must be at most half of slot_s, which is {self.slot_s:g} s. "
                "Shorten it, or remove it to control by the slot."
            )
        least_per_s = 1 / (_LONGEST_GAP_TICKS * (self.tick_s or math.inf))
        if self.max_resizes_per_s < least_per_s:
            raise InputError(
                "max_resizes_per_s is so low that a slice would starve while it waits. "
                f"Raise it to {least_per_s:.3g}, or lengthen tick_s, or remove that."
            )
        return self

    @property
    def tick_times_s(self) -> list[float]:
        """When the pulses of a slot are due. Its last tick ends with the next report."""
        if not self.tick_s:
            return []
        return [tick * self.tick_s for tick in range(1, round(self.slot_s / self.tick_s))]
