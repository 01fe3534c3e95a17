"""What every estimator offers. None has a clock, a socket or global random state."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

from slicewise.estimators.records import Feedback, Observation, Pulse, Reason
from slicewise.sla import Sla


class Estimator(ABC):
    """Call `demand` as a slot begins, `react` at its ticks and `learn` as it ends.

    Any of them may be skipped.
    """

    name: str
    sla: Sla
    prbs: tuple[int, ...]  # the allowed sizes, ascending
    reason: Reason  # of the latest demand

    @abstractmethod
    def demand(self, observation: Observation) -> int:
        """The PRBs to ask for in the slot that begins: always one of `prbs`."""

    def react(self, pulse: Pulse) -> int | None:
        """The PRBs to ask for from this tick on, or None to go on as before."""
        return None

    @property
    def reacts(self) -> bool:
        return type(self).react is not Estimator.react

    @abstractmethod
    def learn(self, feedback: Feedback) -> None:
        """Take in how the slot of the latest demand went."""

    @abstractmethod
    def checkpoint(self) -> dict[str, Any]:
        """Everything learned, as versioned plain JSON data."""

    @abstractmethod
    def restore(self, checkpoint: Mapping[str, Any]) -> None:
        """Resume from a checkpoint, or raise CheckpointError and stay unchanged."""

    @abstractmethod
    def policy(self) -> dict[str, Any]:
        """What has been learned, as plain JSON data for people to read."""
