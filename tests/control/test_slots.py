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


def grant(after_s, slot, **prbs):
    windows = {name: Grant.Window(prbs=each) for name, each in prbs.items()}
    return after_s, Grant(epoch=1, slot=slot, windows=windows)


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
    assert held_throughout(Position(1, 7), grants, Site(slot_s=1)) == held
