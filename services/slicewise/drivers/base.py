"""All that the loop needs of a base station: to measure it, and to apply PRB windows.

Another driver, such as E2, would implement these two.
Both keep their connections open while entered, and reconnect by themselves. Entering never
waits for the testbed.
"""

from collections.abc import Mapping
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from typing import Protocol

from slicewise.config.slices import Slice
from slicewise.radio.allocation import CellLink, Window


@dataclass(frozen=True, slots=True)
class Measurement:
    """One slice at a slot boundary. What was not measured is None, never zero."""

    users: int | None = None  # now
    queue_bytes: int | None = None  # now
    mcs: float | None = None  # this and the rest: over the slot just ended
    offered_bps: float | None = None
    used_prbs: float | None = None
    delay_ms: float | None = None  # the worst UE's statistic


class Meter(AbstractAsyncContextManager["Meter", None], Protocol):
    async def measure(
        self, slices: Mapping[str, Slice], delays_since: float
    ) -> Mapping[str, Measurement]:
        """Measure each slice since the last call, within a quarter of a slot.

        Only probes sent after `delays_since`, a `time.monotonic()` reading, count for the delay.
        A link that is down leaves its values absent and raises nothing.
        """

    def links(self) -> Mapping[str, bool]:
        """Whether each link in use is up. "enb" is the base station itself."""

    def discarded(self) -> Mapping[str, int]:
        """Running counts of input that was set aside, by kind."""


class Actuator(AbstractAsyncContextManager["Actuator", None], Protocol):
    async def apply(self, windows: Mapping[CellLink, Window | None]) -> None:
        """Set all windows at once; None lifts a limit. Raises TestbedError unless accepted.

        While the link is down this fails at once. Nothing is queued, or sent again later.
        """

    def check(self, link: CellLink, window: Window) -> None:
        """Raise TestbedError if the base station is known to have no room for this window."""

    async def wait_for_connection(self) -> None:
        """Return once for each new connection: the base station may have lost its windows."""
