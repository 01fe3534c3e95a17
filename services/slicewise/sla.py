"""The promise that a slice makes to its users."""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from slicewise.errors import InputError

_STATISTIC = re.compile(r"mean|p[0-9]{1,2}(\.[0-9]{1,3})?")


class Outcome(StrEnum):
    """How a slot went. The values are stored, and shown by the API."""

    MET = "met"
    ESTIMATOR_MISS = "estimator_miss"  # the slice had all that it asked for
    REFUSAL_MISS = "refusal_miss"  # the multiplexer gave it less
    OUTAGE_MISS = "outage_miss"  # no demand came in time, or the grant is not known
    UNMEASURED = "unmeasured"


@dataclass(frozen=True, slots=True)
class Sla:
    """Each UE's delay `statistic` in a slot is at most `delay_ms`, in `target` of the slots."""

    __pydantic_config__: ClassVar[dict[str, object]] = {"extra": "forbid"}

    delay_ms: float
    statistic: str = "mean"
    target: float = 0.95

    def __post_init__(self) -> None:
        if not 0 < self.delay_ms < math.inf:
            raise InputError(f"delay_ms must be a positive number, not {self.delay_ms}")
        if not _STATISTIC.fullmatch(self.statistic) or self.percentile == 0:
            raise InputError(
                f"statistic must be 'mean' or a percentile such as 'p90', not {self.statistic!r}"
            )
        if not 0 < self.target < 1:
            raise InputError(
                f"target must be a share between 0 and 1, such as 0.95, not {self.target}"
            )

    @property
    def percentile(self) -> float | None:
        """90 for "p90", and None for the mean."""
        return None if self.statistic == "mean" else float(self.statistic[1:])

    def summarize(self, delays_ms: ArrayLike) -> float:
        """The statistic of one UE's packet delays, of which there is at least one."""
        percentile = self.percentile
        delays = np.asarray(delays_ms, dtype=np.float64)
        if percentile is None:
            return float(delays.mean())
        return float(np.percentile(delays, percentile, method="inverted_cdf"))

    def is_met(self, delay_ms: float | None) -> bool | None:
        """Whether a slot kept the bound. One with no measurement is neither met nor missed."""
        return None if delay_ms is None else bool(delay_ms <= self.delay_ms)

    def judge(
        self, delay_ms: float | None, demand_prbs: int | None, granted_prbs: int | None
    ) -> Outcome:
        """Whether a slot kept the bound, and if not, who is to blame."""
        if delay_ms is None:
            return Outcome.UNMEASURED
        if self.is_met(delay_ms):
            return Outcome.MET
        if demand_prbs is None or granted_prbs is None:
            return Outcome.OUTAGE_MISS
        return Outcome.REFUSAL_MISS if granted_prbs < demand_prbs else Outcome.ESTIMATOR_MISS

    def __str__(self) -> str:
        return f"{self.statistic} ≤ {self.delay_ms:g} ms in {self.target * 100:g}%"
