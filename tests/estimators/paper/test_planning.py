import numpy as np
import pytest

from slicewise.estimators.paper.planning import plan
from slicewise.estimators.paper.transitions import Transition, estimate_dynamics

SIZES = (20, 40, 60)


def plain_value_iteration(moves, costs, gamma):
    """Sutton and Barto, section 4.4."""
    values = np.zeros(len(costs))
    while True:
        q_factors = costs + gamma * moves @ values
        if np.abs(q_factors.min(axis=1) - values).max() < 1e-8:
            return q_factors.argmin(axis=1)
        values = q_factors.min(axis=1)


def dynamics(*counts):
    """Over two MCS classes, each with three queue classes."""
    counted = [(Transition(*transition), count) for *transition, count in counts]
    return estimate_dynamics(counted, SIZES, states=6, queues=3)


@pytest.mark.parametrize("gamma", [0, 0.9, 0.99])
@pytest.mark.parametrize("seed", range(5))
def test_the_plan_is_that_of_plain_value_iteration(seed, gamma):
    rng = np.random.default_rng(seed)
    moves = rng.dirichlet([0.05] * 25, (25, 5))
    costs = np.array([20, 30, 40, 60, 90]) + 7000 * rng.random((25, 5)) ** 8
    assert plan(moves, costs, gamma).tolist() == plain_value_iteration(moves, costs, gamma).tolist()


def test_a_tie_goes_to_the_smaller_size():
    assert plan(np.full((2, 3, 2), 0.5), np.ones((2, 3)), 0.99).tolist() == [0, 0]


def test_a_miss_is_inferred_for_smaller_sizes_with_a_longer_queue():
    moves, misses = dynamics((0, 40, 1, True, 1))
    assert misses[0].tolist() == [1, 1, 0]
    assert moves[0].argmax(axis=1).tolist() == [2, 1, 0]


def test_a_success_is_inferred_for_larger_sizes_with_a_shorter_queue():
    moves, misses = dynamics((5, 20, 5, False, 1))
    assert misses[5].tolist() == [0, 0, 0]
    assert moves[5].argmax(axis=1).tolist() == [5, 4, 4]


def test_an_inferred_queue_stays_in_its_mcs_class():
    moves, _ = dynamics((0, 60, 2, True, 1), (3, 20, 3, False, 1))
    assert moves[0, 0, 2] == moves[3, 2, 3] == 1


def test_an_inferred_sample_takes_the_count_of_the_observed_one():
    _, misses = dynamics((0, 20, 0, False, 3), (0, 60, 0, True, 1))
    assert misses[0].tolist() == [0, 0.25, 1]


def test_a_pair_with_no_sample_is_taken_as_met_with_an_empty_queue():
    moves, misses = dynamics()
    assert not misses.any()
    assert moves[:, 0].argmax(axis=1).tolist() == [0, 0, 0, 3, 3, 3]


def test_a_grant_between_sizes_speaks_for_those_on_one_side():
    assert dynamics((0, 50, 0, True, 1)).misses[0].tolist() == [1, 1, 0]
