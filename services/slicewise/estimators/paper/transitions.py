"""Algorithm 2 of the paper: transition probabilities from counts, extended by monotonicity."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Transition(NamedTuple):
    """One way that a slot went."""

    state: int
    granted_prbs: int
    next_state: int
    missed: bool


class Dynamics(NamedTuple):
    """`moves[state, action, next state]` and `misses[state, action]`, both probabilities."""

    moves: NDArray[np.float64]
    misses: NDArray[np.float64]


def estimate_dynamics(
    counts: Iterable[tuple[Transition, int]], sizes: Sequence[int], states: int, queues: int
) -> Dynamics:
    """Observed pairs use their own counts, and the others what monotonicity infers.

    A pair with neither is taken as met with an empty queue, so that a plan goes and tries it.
    """
    prbs = np.array(sizes)
    observed = np.zeros((states, len(sizes), states, 2))
    inferred = np.zeros_like(observed)
    for (state, granted_prbs, next_state, missed), count in counts:
        observed[state, prbs == granted_prbs, next_state, int(missed)] += count
        queue = next_state % queues
        if missed:  # fewer PRBs would have missed too, and left a longer queue
            longer = next_state + (queue < queues - 1)
            inferred[state, prbs < granted_prbs, longer, 1] += count
        else:  # more PRBs would have met the bound too, and left a shorter queue
            shorter = next_state - (queue > 0)
            inferred[state, prbs > granted_prbs, shorter, 0] += count

    samples = np.where(observed.any(axis=(2, 3), keepdims=True), observed, inferred)
    unknown_states, unknown_actions = np.nonzero(~samples.any(axis=(2, 3)))
    samples[unknown_states, unknown_actions, unknown_states - unknown_states % queues, 0] = 1
    samples /= samples.sum(axis=(2, 3), keepdims=True)
    return Dynamics(moves=samples.sum(axis=3), misses=samples[..., 1].sum(axis=2))
