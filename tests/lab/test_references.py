import pytest

from slicewise.emulator.cell import Cell
from slicewise.lab.loop import simulate
from slicewise.lab.references import best_constant, clairvoyant
from tests.support.lab import scenario, udp_slice, users_between

RISING_AND_FALLING = [users_between(2, 30, users=2), users_between(10, 20, users=10)]


def test_best_constant_is_the_least_size_whose_closed_loop_run_keeps_the_sla():
    def run(size):
        spec = udp_slice(ues=RISING_AND_FALLING, estimator="fixed", settings={"size": size})
        return simulate(scenario(a=spec), 3)["a"]

    changing = scenario(a=udp_slice(ues=RISING_AND_FALLING))
    least = next(filter(lambda each: each.keeps_sla, map(run, changing.slices["a"].sizes(90))))
    assert best_constant(changing, "a", 3).steps == least.steps


def test_clairvoyant_takes_in_each_slot_the_size_that_trying_them_all_finds():
    changing = scenario(a=udp_slice(ues=RISING_AND_FALLING))
    spec = changing.slices["a"]
    cell = Cell(spec, 3)

    def suffices(prbs):
        outcome = cell.fork().play(prbs, 1)
        return (outcome.delay_ms or 0) <= 50 and outcome.backlog_age_ms <= 50

    for step in clairvoyant(changing, "a", 3).steps:
        assert step.granted_prbs == next(filter(suffices, spec.sizes(90)))
        assert step.delay_ms == cell.play(step.granted_prbs, 1).delay_ms


def test_clairvoyant_needs_about_two_replays_a_slot_under_steady_load(monkeypatch):
    forks, fork = [], Cell.fork
    monkeypatch.setattr(Cell, "fork", lambda cell: forks.append(cell) or fork(cell))
    clairvoyant(scenario(slots=100, a=udp_slice()), "a", 1)
    assert len(forks) < 300


@pytest.mark.parametrize("reference", [best_constant, clairvoyant])
def test_reference_plays_every_slot_on_the_largest_size_when_none_suffices(reference):
    run = reference(scenario(slots=10, budget_prbs=10, a=udp_slice(users=12)), "a", 1)
    assert list(run.series("granted_prbs")) == [10] * 10
    assert not run.keeps_sla
