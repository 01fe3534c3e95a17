import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.control.safe_shares import safe_shares
from slicewise.messages import Account, Ledger
from slicewise.radio.allocation import is_valid_size
from tests.support.configs import slice_document
from tests.support.desk import a_plan


def shares(*needs, usual=None, **terms_of_first):
    names = "abcdefgh"[: len(needs)]
    slices = {name: slice_document(cell) for cell, name in enumerate(names, start=1)}
    slices["a"] |= terms_of_first
    accounts = {
        name: Account(needed_prbs=need, usual_prbs=lately)
        for name, need, lately in zip(names, needs, usual or needs, strict=True)
    }
    by_name = safe_shares(Ledger(accounts=accounts), a_plan(**slices), names)
    return [by_name[name] for name in names]


@pytest.mark.parametrize(
    ("needs", "expected"),
    [
        ((36, 6, 3), [72, 12, 6]),
        ((0, 0, 0), [30, 30, 30]),
        ((90, 90, 6), [40, 40, 6]),
    ],
    ids=["by need", "nothing known", "the largest are cut"],
)
def test_band_is_shared(needs, expected):
    assert shares(*needs) == expected


def test_stated_share_wins_and_the_others_share_the_rest():
    assert shares(80, 6, 2, safe_prbs=10) == [10, 60, 20]


def test_idle_slice_keeps_the_weight_of_its_busy_times():
    idle, busy = shares(2, 20, usual=(40, 20))
    assert idle > busy >= 20


@given(st.lists(st.sampled_from([0, 2, 5, 12, 27, 48, 90, 200]), min_size=1, max_size=8))
def test_shares_are_legal_sizes_that_fit_and_cover_needs_that_fit(needs):
    given_prbs = shares(*needs)
    assert sum(given_prbs) <= 90
    assert all(map(is_valid_size, given_prbs))
    if all(needs) and sum(needs) <= 90:
        assert all(prbs >= need for prbs, need in zip(given_prbs, needs, strict=True))
