from slicewise import Estimator, Feedback, Observation, Reason


class PerUser(Estimator):
    """Learns how many PRBs a user needs: more after a miss, and a little less after a success."""

    def __init__(self, start: float = 8.0) -> None:
        self.each = start

    def demand(self, observation: Observation) -> int:
        self.reason = Reason(f"{self.each:.1f} PRBs for each of {observation.users} users")
        return round(self.each * observation.users)

    def learn(self, feedback: Feedback) -> None:
        met = self.sla.is_met(feedback.delay_ms)
        if met is not None:
            step = -(1 - self.sla.target) / 2 if met else self.sla.target
            self.each = min(max(self.each * 1.3**step, 0.5), self.prbs[-1])
