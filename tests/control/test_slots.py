import pytest

from slicewise.config.sites import Site
from slicewise.control.slots import held_throughout, next_slot
from slicewise.messages import Clock, Grant, Position


@pytest.mark.parametrize(
    ("now", "slot", "time"),
    [(100.1, 8, 102), (102.9, 8, 102), (103.1, 9, 104), (160.2, 37, 160), (40, 8, 42)],
    ids=["early", "a little late", "half over", "a minute late", "clock set back"],
)
def test_slots_keep_to_the_wall_clock(now, slot, time):
    upcoming = next_slot(Clock(epoch=1, slot=7, time=100), slot_s=2, now=now)
    assert (upcoming.epoch, upcoming.slot, upcoming.time) == (1, slot, time)


def grant(after_s, slot, is_resize=False, **prbs):
    windows = {name: Grant.Window(prbs=each) for name, each in prbs.items()}
    return after_s, Grant(epoch=1, slot=slot, windows=windows, is_resize=is_resize)


def resize(after_s, **prbs):
    return [grant(after_s - 0.01, 7, True), grant(after_s, 7, True, **prbs)]


@pytest.mark.parametrize(
    ("grants", "held"),
    [
        ([grant(0.01, 7, a=10, b=20)], {"a": 10, "b": 20}),
        ([grant(0.9, 7, a=10)], {}),
        ([grant(0.01, 6, a=10)], {}),
        ([grant(0.01, 7, a=10, b=20), grant(0.6, 7, a=10, b=45)], {"a": 10}),
        ([grant(0.01, 7, a=10), grant(0.5, 7), grant(0.6, 7, a=10)], {}),
    ],
    ids=["in time", "late", "of another slot", "changed", "withdrawn for a while"],
)
def test_size_counts_as_held_only_if_it_stood_for_the_slot(grants, held):
    assert held_throughout(Position(1, 7), grants, Site(slot_s=1)) == {
        name: (prbs, 0) for name, prbs in held.items()
    }


@pytest.mark.parametrize(
    ("later", "held"),
    [
        ([*resize(0.25, a=50, b=20), *resize(0.5, a=2, b=20)], {"a": (16, 2), "b": (20, 0)}),
        ([*resize(0.5, a=30)], {"a": (20, 1)}),
        (resize(0.5)[:1], {}),
        (resize(0.97)[:1], {"a": (10, 0), "b": (20, 0)}),
        ([resize(0.3)[0], *resize(0.5, a=30, b=20)], {}),
        ([resize(0.3)[0], grant(0.9, 7, a=10, b=20)], {}),
    ],
    ids=["resized", "left out", "unconfirmed", "under way at the end", "tried again", "taken over"],
)
def test_resized_slice_holds_its_mean_if_every_change_is_known(later, held):
    grants = [grant(0.01, 7, a=10, b=20), *later]
    assert held_throughout(Position(1, 7), grants, Site(slot_s=1, tick_s=0.1)) == held
