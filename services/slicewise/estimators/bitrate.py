"""The paper's closed form for a slice that promises each user a bit rate, and not a delay."""

from bisect import bisect_left
from typing import Annotated, Any

from pydantic import Field

from slicewise.estimators.records import Feedback, Observation, Reason
from slicewise.estimators.resumable import Resumable, State
from slicewise.estimators.settings import Real, Settings
from slicewise.radio.tables import LTE_MAX_PRBS, MAX_MCS, transport_block_bits
from slicewise.sla import Sla


class BitrateSettings(Settings):
    rate_bps: Annotated[Real, Field(ge=1, le=1e12)] = 1e6
    """The rate promised to each user, headers included."""


class Channel(State):
    mcs: int = 0
    """The last one measured, rounded down. Until there is one, the worst."""


class Bitrate(Resumable[BitrateSettings, Channel]):
    """Asks for the least size whose transport blocks carry every user's rate."""

    name = "bitrate"
    settings_model = BitrateSettings

    def _initial_state(self) -> Channel:
        return Channel()

    def _under_our_bound(self, state: Channel, former: Sla) -> Channel:
        return state

    def demand(self, observation: Observation) -> int:
        if observation.mcs is not None:
            self.state.mcs = int(min(observation.mcs, MAX_MCS))
        choice = bisect_left(self.prbs, float(observation.users), key=self._users_carried)
        if choice == len(self.prbs):
            self.reason = Reason("no size carries every user's bit rate", feasible=False)
            return self.prbs[-1]
        self.reason = Reason("the least size that carries every user's bit rate")
        return self.prbs[choice]

    def learn(self, feedback: Feedback) -> None:
        """The delay is no part of this promise."""

    def policy(self) -> dict[str, Any]:
        sizes = [{"prbs": prbs, "users": self._users_carried(prbs)} for prbs in self.prbs]
        return {"kind": "capacity", "mcs": self.state.mcs, "sizes": sizes}

    def _users_carried(self, prbs: int) -> float:
        tabled_prbs = min(prbs, LTE_MAX_PRBS)  # wider NR carriers go on in proportion
        # The table dips here and there, and a larger window can always send the smaller block.
        bits = transport_block_bits(self.settings.direction)[
            self.state.mcs, : tabled_prbs + 1
        ].max()
        return 1000 * int(bits) * prbs / tabled_prbs / self.settings.rate_bps
