import numpy as np
import pytest

from slicewise import Sla
from slicewise.estimators.fixed import Fixed, FixedSettings
from slicewise.lab.loop import simulate
from slicewise.scenario.loading import load_scenario
from slicewise.sla import Outcome
from tests.support.lab import scenario, udp_slice, users_between


class Spy(Fixed):
    def __init__(self, size):
        settings = FixedSettings(slot_s=1, seed=0, direction="uplink", prbs=[size])
        super().__init__(Sla(50), settings)
        self.observations, self.feedback = [], []

    def demand(self, observation):
        self.observations.append(observation)
        return super().demand(observation)

    def learn(self, feedback):
        self.feedback.append(feedback)


class Miser:
    def __init__(self):
        self.settled, self.deficits = [], {}

    def decide(self, claims):
        return {claim.name: claim.sizes[0] for claim in claims}

    def settle(self, name, met, *, refused):
        self.settled.append((name, met, refused))


def fixed(size, **terms):
    return udp_slice(estimator="fixed", settings={"size": size}, **terms)


def test_a_seed_gives_the_same_run_again_and_another_seed_does_not():
    moving = scenario(a=udp_slice(ues=[{"count": 3, "channel": {"kind": "mobile"}}]))
    assert simulate(moving, 1) == simulate(moving, 1)
    assert simulate(moving, 1) != simulate(moving, 2)


def test_like_slices_get_traffic_of_their_own():
    activity = {"kind": "exponential", "mean_on_s": 3, "mean_off_s": 3}
    like = udp_slice(ues=[{"count": 4, "activity": activity}])
    first, second = simulate(scenario(a=like, b=like), 1).values()
    assert list(first.series("users")) != list(second.series("users"))


def test_estimator_learns_from_the_grant_and_a_rival_policy_hears_of_its_refusals():
    spy, miser = Spy(40), Miser()
    run = simulate(scenario(slots=5, a=udp_slice()), 1, estimators={"a": spy}, multiplexer=miser)
    assert [feedback.granted_prbs for feedback in spy.feedback] == [2] * 5
    assert miser.settled == [("a", False, True)] * 5
    assert run["a"].outcomes == {Outcome.REFUSAL_MISS: 5}


def test_miss_on_all_that_was_asked_for_is_the_estimators():
    run = simulate(scenario(slots=5, a=fixed(2)), 1)["a"]
    assert run.outcomes == {Outcome.ESTIMATOR_MISS: 5}
    assert run.steps[0].cost == 2 + (90 - 2) / 0.01


@pytest.mark.parametrize("hidden", [False, True])
def test_offered_load_can_be_hidden_from_the_estimator(hidden):
    spy = Spy(40)
    simulate(scenario(slots=5, a=udp_slice()), 1, estimators={"a": spy}, hide_offered=hidden)
    assert spy.observations[-1].mcs == 23
    assert (spy.observations[-1].offered_bps is None) == hidden


def test_slot_with_no_traffic_is_neither_met_nor_missed():
    run = simulate(scenario(slots=10, a=fixed(40, ues=[users_between(6, 10)])), 1)["a"]
    assert run.outcomes == {Outcome.UNMEASURED: 6, Outcome.MET: 4}
    assert run.attainment == 1


def test_slices_of_one_direction_share_the_budget_and_the_other_direction_has_its_own():
    slices = {"a": fixed(30), "b": fixed(30), "down": fixed(30, direction="downlink")}
    runs = simulate(scenario(slots=10, budget_prbs=40, **slices), 1)
    grants = {name: run.series("granted_prbs") for name, run in runs.items()}
    assert set(grants["a"] + grants["b"]) == {40}
    assert set(grants["down"]) == {30}


def test_another_estimator_gets_its_compare_settings_and_not_the_slices_own():
    original = scenario(a=fixed(30, compare_settings={"v-ucb1": {"prbs": [20, 40]}}))
    settings = {
        name: original.with_estimator(name).slices["a"].settings
        for name in ("fixed", "v-ucb1", "headroom")
    }
    assert settings == {"fixed": {"size": 30}, "v-ucb1": {"prbs": [20, 40]}, "headroom": {}}


def test_ticks_save_prbs_on_a_phones_bursts_and_their_rate_can_be_limited():
    streaming = load_scenario("phones-streaming").model_copy(update={"slots": 40})
    variants = (
        streaming,
        streaming.model_copy(update={"max_resizes_per_s": 1}),
        streaming.with_estimator("headroom"),
    )
    free, limited, by_slot = (simulate(each, seed=1)["streaming"] for each in variants)
    assert free.allocator == "reflex"
    assert free.attainment >= 0.9
    assert free.mean_prbs < by_slot.mean_prbs / 2
    assert by_slot.resizes_per_s == 0 < limited.resizes_per_s <= 1 < free.resizes_per_s


def test_simulated_resize_takes_effect_after_the_lag():
    calls = load_scenario("phones-mix").model_copy(update={"slots": 12})
    prompt, late = (simulate(calls.model_copy(update={"lag_ms": ms}), 1)["mix"] for ms in (0, 400))
    assert np.median(late.series("delay_ms")) > 1.3 * np.median(prompt.series("delay_ms"))
