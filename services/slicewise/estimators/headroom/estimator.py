"""Ask for the smallest size whose capacity exceeds the load by a learned margin."""

import math
from typing import Any

from slicewise.estimators.records import Feedback, Observation, Reason
from slicewise.estimators.resumable import Resumable, State
from slicewise.estimators.settings import Settings
from slicewise.radio.tables import MAX_MCS, transport_block_bits


class Margin(State):
    headroom: float = 0.6
    user_bps: float = 1e6
    users: int = 0
    mcs: float = 15.0


class Headroom(Resumable[Settings, Margin]):
    """Steers one margin, log(capacity / load), by the misses that the SLA permits."""

    name = "headroom"
    settings_model = Settings

    def _initial_state(self) -> Margin:
        return Margin()

    def demand(self, observation: Observation) -> int:
        state = self.state
        if observation.offered_bps and observation.users:
            state.user_bps = observation.offered_bps / (state.users or observation.users)
        if observation.mcs is not None:
            state.mcs = min(observation.mcs, MAX_MCS)
        state.users = observation.users
        load_bps = state.users * state.user_bps + 16 * (observation.queue_bytes or 0)
        prb_bps = 10 * transport_block_bits(self.settings.direction)[int(state.mcs), 100]
        needed = load_bps * math.exp(state.headroom) / prb_bps
        self.reason = Reason("the load with its margin", feasible=bool(needed <= self.prbs[-1]))
        return next((prbs for prbs in self.prbs if prbs >= needed), self.prbs[-1])

    def learn(self, feedback: Feedback) -> None:
        met = self.sla.is_met(feedback.delay_ms)
        if met is not None:
            step = 0.2 * ((not met) - (1 - self.sla.target) / 2)
            self.state.headroom = min(max(self.state.headroom + step, -3.0), 3.0)

    def policy(self) -> dict[str, Any]:
        return {"kind": "curve", "headroom": self.state.headroom}
