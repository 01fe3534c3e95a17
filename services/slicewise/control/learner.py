"""An estimator and its place in a slice's reports. Values in, values out.

Its state depends on the reports alone, so a worker that restarts from a checkpoint arrives at
the same state as one that never stopped.
"""

from slicewise.control import checkpoints
from slicewise.control.checkpoints import Inheritance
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
    sla_of,
)


class Learner:
    def __init__(self, site: str, estimator: Estimator) -> None:
        self.position = Position()
        self.slots_learned = 0
        self._site = site
        self._estimator = estimator
        self._observed = False

    @classmethod
    def resume(cls, site: str, heir: Inheritance, latest: Checkpoint) -> "Learner":
        learner = cls(site, heir.estimator)
        learner.slots_learned = heir.slots_learned
        # Another site counts its slots by another clock.
        if latest.site == site:
            learner.position = position(latest)
            learner._observed = latest.observed and heir.kept == "all"
        return learner

    def take(self, report: Report) -> Demand | None:
        """Learn from the slot that ended, and answer for the next if its users are known."""
        # After a gap, the delay belongs to a slot that the estimator did not see begin.
        follows = self._observed and position(report) == self.position.following()
        # First, so that a report on which the estimator fails leaves a gap.
        self.position, self._observed = position(report), False
        sla = self._estimator.sla
        is_our_statistic = (sla_of(report) or sla).statistic == sla.statistic
        if follows and is_our_statistic and report.HasField("granted_prbs"):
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
