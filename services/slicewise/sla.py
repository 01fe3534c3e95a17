"""The promise that a slice makes to its users."""

import math
import re
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from slicewise.errors import InputError

_STATISTIC = re.compile(r"mean|p[0-9]{1,2}(\.[0-9]{1,3})?")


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

    def __str__(self) -> str:
        return f"{self.statistic} ≤ {self.delay_ms:g} ms in {self.target * 100:g}%"
