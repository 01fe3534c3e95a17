"""An estimator and its place in a slice's reports. Values in, values out.

Its state depends on the reports alone, so a worker that restarts from a checkpoint arrives at
the same state as one that never stopped.
"""

from slicewise.bus import checkpoints
from slicewise.estimators.base import Estimator
from slicewise.estimators.records import Feedback, Observation
from slicewise.messages import (
    FORMAT,
    Checkpoint,
    Demand,
    Position,
    Report,
    measured,
    position,
)


class Learner:
    def __init__(self, site: str, estimator: Estimator) -> None:
        self.position = Position()
        self.slots_learned = 0
        self._site = site
        self._estimator = estimator
        self._observed = False

    def take(self, report: Report) -> Demand | None:
        """Learn from the slot that ended, and answer for the next if its users are known."""
        # After a gap, the delay belongs to a slot that the estimator did not see begin.
        follows = self._observed and position(report) == self.position.following()
        # First, so that a report on which the estimator fails leaves a gap.
        self.position, self._observed = position(report), False
        if follows and report.HasField("granted_prbs"):
            self._estimator.learn(Feedback(report.granted_prbs, measured(report, "delay_ms")))
            self.slots_learned += 1
        if not report.HasField("users"):
            return None
        demand = self._answer(report)
        self._observed = True
        return demand

    def checkpoint(self) -> Checkpoint:
        checkpoint = checkpoints.pack(self._estimator)
        checkpoint.epoch, checkpoint.slot = self.position
        checkpoint.site = self._site
        checkpoint.observed = self._observed
        checkpoint.slots_learned = self.slots_learned
        return checkpoint

    def restore(self, checkpoint: Checkpoint) -> None:
        """Raises CheckpointError, and stays unchanged, if the checkpoint cannot be used."""
        checkpoints.unpack(checkpoint, self._estimator)
        self.slots_learned = checkpoint.slots_learned
        # Another site counts its slots by another clock.
        if checkpoint.site == self._site:
            self.position, self._observed = position(checkpoint), checkpoint.observed

    def _answer(self, report: Report) -> Demand:
        prbs = self._estimator.demand(
            Observation(
                users=report.users,
                mcs=measured(report, "mcs"),
                queue_bytes=measured(report, "queue_bytes"),
                offered_bps=measured(report, "offered_bps"),
            )
        )
        reason = self._estimator.reason
        return Demand(
            format=FORMAT,
            epoch=report.epoch,
            slot=report.slot,
            slice=report.slice,
            demand_prbs=prbs,
            why=reason.why,
            miss_probability=reason.miss_probability,
            miss_budget=reason.miss_budget,
            infeasible=not reason.feasible,
        )
