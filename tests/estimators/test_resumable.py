import pytest

from slicewise import CheckpointError, Sla
from tests.support.estimators import FluidCell, new, stored


def trained(name="headroom", slots=30, **settings):
    estimator = new(name, **settings)
    FluidCell().run(estimator, slots)
    return estimator


def assert_refused(estimator, checkpoint, message):
    before = estimator.checkpoint()
    with pytest.raises(CheckpointError, match=message):
        estimator.restore(checkpoint)
    assert estimator.checkpoint() == before


def damaged_copies(value):
    """Copies with one leaf altered, or one entry added."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from ({**value, key: damaged} for damaged in damaged_copies(inner))
        if value:
            yield {**value, "stray": 1}
    elif isinstance(value, list):
        yield [*value, 1]
    elif isinstance(value, str):
        yield value[:-4]
    else:
        yield float("nan")
        yield (value or 0) + 1


@pytest.mark.parametrize("name", ["headroom", "value-iteration"])
def test_any_damage_to_the_state_is_found(name):
    checkpoint, estimator = stored(trained(name).checkpoint()), trained(name, slots=3)
    for state in damaged_copies(checkpoint["state"]):
        assert_refused(estimator, {**checkpoint, "state": state}, "damaged")


@pytest.mark.parametrize("checkpoint", [None, [], "text", {}, {"version": "1"}, {"version": 1}])
def test_what_is_no_checkpoint_is_refused(checkpoint):
    assert_refused(trained(), checkpoint, "damaged")


def test_a_newer_version_is_refused():
    assert_refused(trained(), {**trained().checkpoint(), "version": 2}, "newer version 2")


@pytest.mark.parametrize(
    ("name", "other", "message"),
    [
        ("v-ucb1", {"name": "value-iteration"}, "estimator 'value-iteration', not 'v-ucb1'"),
        ("headroom", {"sla": Sla(60)}, "made for the sla"),
        ("headroom", {"sla": Sla(50, target=0.9)}, "made for the sla"),
        ("headroom", {"direction": "downlink"}, "made for the settings"),
        ("value-iteration", {"prbs": [20, 40]}, "made for the settings"),
        ("value-iteration", {"user_bounds": [2, 7, 12]}, "made for the settings"),
    ],
)
def test_a_checkpoint_made_for_something_else_is_refused(name, other, message):
    assert_refused(trained(name), trained(**{"name": name, **other}).checkpoint(), message)


def test_headroom_keeps_its_learning_when_the_budget_changes():
    cell, wide, narrow = FluidCell(), new(), new(prbs=[10, 20, 30, 40])
    cell.run(wide, 100)
    narrow.restore(stored(wide.checkpoint()))
    assert narrow.demand(cell.observe()) == 20
    assert new(prbs=narrow.prbs).demand(cell.observe()) > 20
