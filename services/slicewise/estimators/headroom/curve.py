"""The chance of a miss against headroom, log(capacity / load), and how it is learned.

A slot misses when its shortfall is positive:

    shortfall = knee(size) + b·surprise + c·backlog − headroom + noise

The knee, b and c are linear unknowns, which a Kalman filter follows. The width of the noise and the
softness of the traffic are not, so one filter runs for each pair of a small grid, and each is
weighted by how well it has predicted.
"""

import math
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from slicewise.estimators.arrays import Floats
from slicewise.estimators.headroom.shortfall import Evidence

# The layout of a stored curve follows from the two grids and the knots: a change to any of them
# needs a new checkpoint version.
_WIDTHS, SOFTNESS = np.array(list(product((0.02, 0.05, 0.11, 0.25), (0.01, 0.03, 0.08, 0.22)))).T
_KNOT_PRBS = np.array([1, 3, 8, 20, 50, 150])  # the knee is linear in log(size) between these

_KNOTS = len(_KNOT_PRBS)
_SURPRISE, _BACKLOG = _KNOTS, _KNOTS + 1
_UNKNOWNS = _KNOTS + 2
# A covariance is symmetric, so only its upper triangle is stored.
_UPPER = np.ravel_multi_index(np.triu_indices(_UNKNOWNS), (_UNKNOWNS, _UNKNOWNS))
_CELLS = np.arange(_UNKNOWNS**2).reshape(_UNKNOWNS, _UNKNOWNS)
_COLUMN_OF_CELL = 1 + _UNKNOWNS + np.searchsorted(_UPPER, np.minimum(_CELLS, _CELLS.T))
_LEVEL = (np.arange(_UNKNOWNS) < _KNOTS).astype(np.float64)  # moves the whole knee
_LEVEL_COVARIANCE = np.outer(_LEVEL, _LEVEL)

_FORGETTING = 0.0005  # the share of the prior's doubt that returns in a slot
_RESEEDING = 0.001  # the share of the weight that is spread over all filters in a slot
_JUMP_SPREAD = 0.5  # of a sudden change in the whole knee
# The likelihood under a fluke of a delay that bounds the shortfall, and of one that measures it.
_FLUKE_BOUND, _FLUKE_DENSITY = 0.3, 0.1
_BACKLOG_ERROR = 1.0  # a slot that began with a backlog says little about its size
_INHERITED_DOUBT = 8  # times the variance of the knee

_GRID = np.linspace(-8, 30, 1901)
_LOG_TAIL = np.log([math.erfc(z / math.sqrt(2)) / 2 for z in _GRID])


def _tail(z: Floats) -> Floats:
    """The chance that a standard normal variable exceeds `z`."""
    return np.exp(np.interp(z, _GRID, _LOG_TAIL))


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def knot_weights(prbs: ArrayLike) -> Floats:
    """For each size, the weights that give its knee from the unknowns."""
    knots, sizes = np.log(_KNOT_PRBS), np.log(np.asarray(prbs, dtype=np.float64))
    return np.stack([np.interp(sizes, knots, unit) for unit in np.eye(_UNKNOWNS, _KNOTS)], axis=-1)


@cache
def _prior() -> tuple[Floats, Floats]:
    """Headers and HARQ cost about a fifth, and margins fall with the square root of the size."""
    small = _KNOT_PRBS**-0.5
    apart = np.subtract.outer(np.log(_KNOT_PRBS), np.log(_KNOT_PRBS))
    covariance = np.diag([0.0] * _KNOTS + [0.3**2, 0.7**2])
    covariance[:_KNOTS, :_KNOTS] = (
        0.25**2 + 0.4**2 * np.outer(small, small) + 0.1**2 * np.exp(-(apart**2))
    )
    return np.array([*(0.2 + 0.4 * small), 1.0, 2.0]), covariance


class Trial(NamedTuple):
    """A size that was in force, in the curve's terms."""

    knots: Floats
    headroom: float
    backlog: float
    surprise: float
    doubt: float
    inherits_miss: bool
    """It missed on the backlog that the miss before it left."""


class Odds(NamedTuple):
    """The chances that a slot is not a usual one."""

    jump: float
    """That the whole knee has just moved."""
    fluke: float
    """That the delay has nothing to do with the size."""


class Curve(NamedTuple):
    """A Gaussian belief in each filter, indexed first by filter. It is never changed in place."""

    weights: Floats
    means: Floats
    covariances: Floats

    @classmethod
    def prior(cls) -> "Curve":
        """The narrow filters start ahead: a wide one soon overtakes them where it is right."""
        mean, covariance = _prior()
        weights = 1 / _WIDTHS
        filters = len(weights)
        return cls(
            weights / weights.sum(),
            np.tile(mean, (filters, 1)),
            np.tile(covariance, (filters, 1, 1)),
        )

    @classmethod
    def unpack(cls, packed: Floats) -> "Curve":
        rows = packed.reshape(len(_WIDTHS), -1)
        return cls(rows[:, 0], rows[:, 1 : 1 + _UNKNOWNS], rows.take(_COLUMN_OF_CELL, axis=1))

    def pack(self) -> Floats:
        upper = self.covariances.reshape(len(_WIDTHS), -1).take(_UPPER, axis=1)
        return np.concatenate((self.weights[:, None], self.means, upper), axis=1).ravel()

    def knee(self, knots: Floats) -> float:
        """The headroom at which half of the slots miss."""
        return float(self.weights @ self.means @ knots)

    def predict(
        self, knots: Floats, headroom: Floats, backlog: Floats, load_variance: float
    ) -> tuple[Floats, Floats]:
        """For each size, the chance of a miss and the standard deviation of the shortfall.

        The deviation does not depend on `headroom` or `backlog`, so the chance is monotone in both.
        """
        means, covariances = self.means, self.covariances
        # A backlog comes with a miss just spent, so its cost is taken on the high side.
        backlog_cost = means[:, _BACKLOG] + np.sqrt(covariances[:, _BACKLOG, _BACKLOG])
        shortfall = means @ knots.T + np.outer(backlog_cost, backlog) - headroom
        sensitivity = means[:, _SURPRISE] ** 2 + covariances[:, _SURPRISE, _SURPRISE]
        noise = _WIDTHS**2 + sensitivity * load_variance
        variance = ((knots @ covariances) * knots).sum(axis=2) + noise[:, None]
        chances = self.weights @ _tail(-shortfall / np.sqrt(variance))
        return np.minimum(chances, 1.0), np.sqrt(self.weights @ variance)

    def moved_by(self, shifts: Floats) -> "Curve":
        """The same belief, with each filter's whole knee that much higher."""
        return self._replace(means=self.means + np.outer(shifts, _LEVEL))

    def unsure_by(self, spread: float, knots: Floats) -> "Curve":
        """The same belief, with the knee at one size in doubt by at least `spread`."""
        lacking = np.maximum(spread**2 - self.covariances @ knots @ knots, 0)
        covariances = self.covariances + lacking[:, None, None] * _LEVEL_COVARIANCE
        return self._replace(covariances=covariances)

    def after(self, trial: Trial, evidence: Evidence, odds: Odds) -> "Curve":
        """The belief after a slot, which was usual, or came after a jump, or was a fluke."""
        features = trial.knots.copy()
        features[_SURPRISE], features[_BACKLOG] = trial.surprise, trial.backlog
        # Arrays are indexed [usual or jump, filter, unknown].
        jump_variance = np.array([0, _JUMP_SPREAD**2])[:, None, None]
        links = self.covariances @ features + jump_variance * _LEVEL
        noise = _WIDTHS**2 + trial.doubt + (_BACKLOG_ERROR * trial.backlog) ** 2
        if trial.inherits_miss:  # however unsure the knee is, such a slot is to move it little
            noise = noise + _INHERITED_DOUBT * (self.covariances @ trial.knots @ trial.knots)
        likelihood, pull, shrink = _confront(
            evidence, self.means @ features - trial.headroom, links @ features + noise
        )
        likelihood *= np.array([[1 - odds.jump], [odds.jump]])
        fluke = odds.fluke * (_FLUKE_BOUND if evidence.side else _FLUKE_DENSITY)
        total = likelihood.sum(axis=0) + fluke
        shares = likelihood / total

        # Each filter keeps the mean and the covariance of the mixture of its three cases.
        shift = ((shares * pull)[..., None] * links).sum(axis=0)
        scaled = (shares * (pull**2 - shrink))[..., None] * links
        covariances = (
            self.covariances
            + (shares[1] * _JUMP_SPREAD**2)[:, None, None] * _LEVEL_COVARIANCE
            + (scaled[..., None] * links[..., None, :]).sum(axis=0)
            - shift[:, :, None] * shift[:, None, :]
        )
        means = self.means + shift
        means[:, _BACKLOG] = np.maximum(means[:, _BACKLOG], 0)
        weights = ((1 - _RESEEDING) * self.weights + _RESEEDING / len(_WIDTHS)) * total
        covariances = (1 - _FORGETTING) * covariances + _FORGETTING * _prior()[1]
        return Curve(weights / weights.sum(), means, covariances)


def _confront(evidence: Evidence, mean: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
    """The likelihood of the evidence, with the slope and minus the curvature of its logarithm."""
    variance = variance + evidence.variance
    deviation = np.sqrt(variance)
    z = (evidence.shortfall - mean) / deviation
    if not evidence.side:
        return _density(z) / deviation * evidence.slope, z / deviation, 1 / variance
    z = np.clip(evidence.side * z, _GRID[0], _GRID[-1])
    likelihood = _tail(z)
    hazard = _density(z) / likelihood
    shrink = np.clip(hazard * (hazard - z), 0, 1)
    return likelihood, evidence.side * hazard / deviation, shrink / variance
