"""Slicewise gives each RAN slice the fewest PRBs that keep its delay SLA."""

from slicewise.errors import CheckpointError, InputError
from slicewise.estimators.base import Estimator
from slicewise.estimators.catalog import make_estimator
from slicewise.estimators.records import Feedback, Observation
from slicewise.sla import Sla

__all__ = [
    "CheckpointError",
    "Estimator",
    "Feedback",
    "InputError",
    "Observation",
    "Sla",
    "make_estimator",
]
