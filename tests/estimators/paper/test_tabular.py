from collections import Counter

import pytest

from slicewise import Feedback, Observation
from slicewise.estimators.paper.bandit import Bandit
from slicewise.estimators.paper.settings import classify
from tests.support.estimators import new

SCENARIO_1 = {"prbs": [24, 25, 90], "warmup_slots": 20, "plan_every": 20, "epsilon": 0.1}


def play_scenario_1(estimator, slots=500):
    """As the paper tells it: 24 PRBs meet the bound but leave a backlog, which only 90 clear."""
    demands, queue_bytes = [], 0
    for _ in range(slots):
        prbs = estimator.demand(Observation(10, 23, queue_bytes))
        missed = queue_bytes > 0 and prbs < 90
        estimator.learn(Feedback(prbs, 200 if missed else 30))
        queue_bytes = 100_000 if missed or prbs == 24 else 0
        demands.append(prbs)
    return demands


def test_value_iteration_pays_one_more_prb_to_leave_no_backlog():
    demands = play_scenario_1(new("value-iteration", **SCENARIO_1))
    assert Counter(demands[100:])[25] > 0.8 * 400


def test_v_ucb1_is_myopic_and_alternates():
    counts = Counter(play_scenario_1(new("v-ucb1", **SCENARIO_1))[100:])
    assert min(counts[24], counts[90]) > 0.45 * 400


def test_the_first_plan_comes_when_a_class_of_users_reaches_its_warmup():
    estimator = new("value-iteration", **SCENARIO_1)
    play_scenario_1(estimator, 20)
    assert "v-UCB1" in estimator.reason.why
    play_scenario_1(estimator, 1)
    assert "v-UCB1" not in estimator.reason.why
    estimator.demand(Observation(users=1))
    assert "v-UCB1" in estimator.reason.why


def test_exploration_follows_the_seed_and_epsilon():
    def play(**settings):
        return play_scenario_1(new("value-iteration", **SCENARIO_1 | settings), 200)

    assert play(seed=1) == play(seed=1) != play(seed=2)
    assert play(seed=1, epsilon=0) == play(seed=2, epsilon=0)


def test_the_policy_gives_the_action_in_each_state_seen():
    estimator = new("value-iteration", **SCENARIO_1)
    play_scenario_1(estimator)
    actions = {(s["users"], s["queue_bsr"]): s["prbs"] for s in estimator.policy()["states"]}
    assert actions == {(12, 19): 25, (12, 60): 90}


def test_no_adaptation_is_blind_to_the_state():
    estimator = new("no-adaptation", prbs=[20, 40, 90])
    for users in [1, 12] * 100:
        prbs = estimator.demand(Observation(users))
        estimator.learn(Feedback(prbs, 30 if prbs > 3 * users else 200))
    assert estimator.demand(Observation(1)) == estimator.demand(Observation(12, 3, 1e5))
    assert estimator.policy()["prbs"] == 40


def test_monte_carlo_averages_the_return_from_each_first_visit():
    estimator = new("monte-carlo", prbs=[10, 20], warmup_slots=3, plan_every=3, gamma=0.5)
    for prbs in (10, 20, 10, 10):
        estimator.demand(Observation(1))
        estimator.learn(Feedback(prbs, 30))
    returns = estimator.checkpoint()["state"]["tables"][0]["returns"]
    assert returns == {"0 10": [1, 10 + 20 / 2 + 10 / 4], "0 20": [1, 20 + 10 / 2]}


def test_monte_carlo_finds_the_size_that_meets_the_bound():
    estimator = new("monte-carlo", prbs=[20, 40], warmup_slots=20)
    for _ in range(200):
        prbs = estimator.demand(Observation(5))
        estimator.learn(Feedback(prbs, 30 if prbs == 40 else 200))
    assert [state["prbs"] for state in estimator.policy()["states"]] == [40]


@pytest.mark.parametrize(
    ("granted_prbs", "missed", "met_counts", "missed_counts"),
    [
        (40, False, [0, 1, 1], [0, 0, 0]),
        (40, True, [0, 0, 0], [1, 1, 0]),
        (30, False, [0, 1, 1], [0, 0, 0]),
        (30, True, [0, 0, 0], [1, 0, 0]),
        (0, True, [0, 0, 0], [0, 0, 0]),
    ],
)
def test_a_success_credits_larger_sizes_and_a_failure_debits_smaller_ones(
    granted_prbs, missed, met_counts, missed_counts
):
    bandit = Bandit.untried([20, 40, 60])
    bandit.record(granted_prbs, missed, [20, 40, 60])
    assert (bandit.met, bandit.missed) == (met_counts, missed_counts)


def test_bounds_are_inclusive_and_the_top_class_is_open():
    assert [classify(value, (1, 7, 12)) for value in (0, 1, 1.9, 2, 7, 8, 99)] == [
        *(0, 0, 0, 1, 1, 2, 2)
    ]
