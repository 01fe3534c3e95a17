"""The policy of least discounted cost in a finite Markov decision process."""

import numpy as np
from numpy.typing import NDArray

_TIE = 1e-10  # costs closer than this share differ only by rounding


def plan(moves: NDArray[np.float64], costs: NDArray[np.float64], gamma: float) -> NDArray[np.intp]:
    """The best action in each state, given `moves[state, action, next]` and `costs[state, action]`.

    Value iteration needs thousands of sweeps at γ = 0.99. Policy iteration reaches the same fixed
    point in a few linear solves. Of tied actions, the first is taken.
    """
    states = np.arange(len(costs))
    identity = np.eye(len(costs))
    policy: NDArray[np.intp] = costs.argmin(axis=1)
    while True:
        values = np.linalg.solve(identity - gamma * moves[states, policy], costs[states, policy])
        q_factors = costs + gamma * (moves @ values)
        least = q_factors.min(axis=1, keepdims=True)
        is_best = q_factors <= least + _TIE * np.abs(least)
        first_best: NDArray[np.intp] = is_best.argmax(axis=1)
        settled = is_best[states, policy]
        if settled.all():
            return first_best
        policy = np.where(settled, policy, first_best)
