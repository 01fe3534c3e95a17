"""A constant allocation, as slices are provisioned today."""

from typing import Any, Self

from pydantic import model_validator

from slicewise.estimators.records import Feedback, Observation, Reason
from slicewise.estimators.resumable import Resumable, State
from slicewise.estimators.settings import Settings, Size
from slicewise.sla import Sla


class FixedSettings(Settings):
    size: Size | None = None
    """The PRBs to ask for. Without it, the largest of `prbs`."""

    @model_validator(mode="after")
    def _size_is_allowed(self) -> Self:
        if self.size is not None and self.size not in self.prbs:
            allowed = ", ".join(map(str, self.prbs))
            raise ValueError(f"size {self.size} is not allowed. Choose from {allowed}.")
        return self


class Fixed(Resumable[FixedSettings, State]):
    """Asks for the same size in every slot."""

    name = "fixed"
    settings_model = FixedSettings

    def _initial_state(self) -> State:
        return State()

    def _under_our_bound(self, state: State, former: Sla) -> State:
        return state

    @property
    def _size(self) -> int:
        return self.settings.size or self.prbs[-1]

    def demand(self, observation: Observation) -> int:
        self.reason = Reason("a fixed allocation")
        return self._size

    def learn(self, feedback: Feedback) -> None:
        """There is nothing to learn."""

    def policy(self) -> dict[str, Any]:
        return {"kind": "constant", "prbs": self._size}
