"""`python -m tests.control.test_schedules SEED COUNT` plays more schedules of each kind."""

import os
import sys

import pytest

from slicewise.control import limits, resizing
from slicewise.control.books import Books
from slicewise.messages import Ledger
from tests.support.schedules import play
from tests.support.ticking_schedules import TickingSite

SCHEDULES = int(os.environ.get("SCHEDULES", "150"))


def test_invariants_hold_whatever_the_schedule():
    play(1, SCHEDULES)


def test_invariants_hold_whatever_the_schedule_with_ticks():
    play(1, SCHEDULES, TickingSite)


def test_schedules_find_a_lean_size_that_outlives_its_worker(monkeypatch):
    monkeypatch.setattr(resizing, "LAPSE_AFTER_TICKS", 1000)
    with pytest.raises(AssertionError, match=r"left on a lean size|less than it last needed"):
        play(1, 1000, TickingSite)


def test_schedules_find_accounts_that_are_dropped_on_a_restart(monkeypatch):
    mirror = Books.mirror

    def mirror_only_the_known_slices(books, stored):
        for name in set(stored.accounts if stored else ()) - set(books.plan.slices):
            del stored.accounts[name]
        mirror(books, stored)

    monkeypatch.setattr(Books, "mirror", mirror_only_the_known_slices)
    with pytest.raises(AssertionError, match="repeated or dropped"):
        play(6, 1000)


def test_schedules_find_a_shadow_mode_that_takes_each_cell_to_be_unlimited(monkeypatch):
    in_force = limits.in_force

    def heedless_of_old_windows(ledger, plan, name):
        return in_force(Ledger() if plan.site.mode == "shadow" else ledger, plan, name)

    monkeypatch.setattr(limits, "in_force", heedless_of_old_windows)
    with pytest.raises(AssertionError, match="the cell holds another size"):
        play(1, 1000)


if __name__ == "__main__":
    play(*map(int, sys.argv[1:]))
    play(*map(int, sys.argv[1:]), TickingSite)
