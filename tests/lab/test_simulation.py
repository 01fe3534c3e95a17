import pandas as pd
import pytest

import slicewise
from slicewise import Estimator, EstimatorError, InputError
from tests.support.lab import udp_slice

SCENARIO = {"slot_s": 1, "slots": 5, "slices": {"a": udp_slice()}}


class PerUser(Estimator):
    def __init__(self, each=6):
        self.each, self.heard = each, []

    def demand(self, observation):
        return self.each * observation.users

    def learn(self, feedback):
        self.heard.append(feedback.granted_prbs)


def test_results_become_data_frames_in_one_line():
    results = slicewise.simulate(SCENARIO, [PerUser, "fixed"], seeds=2, compare=True)
    runs, slots = pd.DataFrame(results.runs), pd.DataFrame(results.slots)
    assert list(runs.allocator) == ["PerUser", "fixed", "best-constant", "clairvoyant"] * 2
    assert list(runs.mean_prbs[:2]) == [24, 90]
    assert runs.prbs_over_clairvoyant[0] == 24 / runs.mean_prbs[3]
    means = slots.groupby(["seed", "allocator"], sort=False).granted_prbs.mean()
    assert list(means) == list(runs.mean_prbs)
    assert set(slots.outcome) == {"met"}


def test_instance_learns_itself_in_one_run_and_is_copied_for_several():
    mine = PerUser(5)
    slicewise.simulate(SCENARIO | {"slices": {"a": udp_slice(), "b": udp_slice()}}, mine)
    assert mine.heard == []
    (run,) = slicewise.simulate(SCENARIO, {"five": mine}).runs
    assert (run.allocator, mine.heard) == ("five", [20] * 5)


def test_failure_is_raised_with_its_cause_and_the_other_results():
    with pytest.raises(EstimatorError, match="estimator bad failed in demand") as caught:
        slicewise.simulate(SCENARIO, {"bad": lambda: PerUser(None), "good": PerUser})
    assert isinstance(caught.value.__cause__, TypeError)
    assert [run.allocator for run in caught.value.results.runs] == ["good"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"estimators": [PerUser, PerUser(2)]}, "two estimators are called 'PerUser'"),
        ({"estimators": {"clairvoyant": PerUser}}, "name of a reference"),
        ({"estimators": [42]}, "no `demand` method"),
        ({"estimators": "hedroom"}, "Did you mean 'headroom'"),
        ({"seeds": 0}, "1 to 1,000 seeds"),
        ({"seeds": 1000, "slots": 100_000}, "the limit is"),
        ({"slots": 0}, "slots"),
    ],
)
def test_bad_argument_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        slicewise.simulate(SCENARIO, **arguments)


def test_instance_that_is_played_again_gets_the_new_terms():
    mine = PerUser()
    slicewise.simulate(SCENARIO, mine)
    slicewise.simulate(SCENARIO | {"slices": {"a": udp_slice(sla={"delay_ms": 70})}}, mine)
    assert mine.sla.delay_ms == 70
