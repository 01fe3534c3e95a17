"""The built-in scenarios, cut short, with emulated cells and real estimators."""

from slicewise.lab.loop import simulate
from slicewise.scenario.loading import load_scenario


def play(name, slots):
    scenario = load_scenario(name)
    return scenario.budget_prbs, simulate(scenario.model_copy(update={"slots": slots}), seed=1)


def test_five_slices_keep_their_slas_on_far_less_than_the_sum_of_their_peaks():
    budget_prbs, runs = play("five-slices", slots=360)
    peaks = [run.series("demand_prbs")[10:].max() for run in runs.values()]
    assert budget_prbs < 0.65 * sum(peaks)
    assert [name for name, run in runs.items() if not run.keeps_sla] == []


def test_slice_that_offers_five_times_its_load_breaks_no_sla_but_its_own():
    _, runs = play("runaway", slots=360)
    assert [name for name, run in runs.items() if not run.keeps_sla] == ["robots"]
