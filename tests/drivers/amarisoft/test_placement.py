from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slicewise.config.sites import Site
from slicewise.drivers.amarisoft.api.cells import read_cells
from slicewise.drivers.amarisoft.placement import place
from slicewise.radio.allocation import Window, is_valid_size, valid_sizes
from tests.support.configs import a_slice


def lte(offset=11, index=4, mode="FDD"):
    return {"n_rb_ul": 100, "prach_freq_offset": offset, "prach_config_index": index, "mode": mode}


def placed(sizes, cells, site=None, key="cells", reserved=()):
    slices = {
        n: a_slice(n, reserved_prbs=prbs * (n in reserved)) for n, prbs in enumerate(sizes, start=1)
    }
    known = read_cells({key: {str(n): cell for n, cell in enumerate(cells, start=1)}}, 5)
    windows = place(site or Site(), slices, dict(zip(slices, sizes, strict=True)), known)
    return [(windows[n].first_prb, windows[n].prbs) for n in slices]


@pytest.mark.parametrize(
    ("sizes", "cells", "windows"),
    [
        ([40], [lte()], [(17, 40)]),
        ([72, 4, 6], [lte()] * 3, [(17, 72), (89, 4), (5, 6)]),
        ([45, 45], [lte(), lte(offset=20)], [(5, 45), (50, 45)]),
        ([45, 45], [lte(), lte(offset=80)], [(50, 45), (5, 45)]),
        ([90], [lte()], [(5, 90)]),
        ([90], [lte(index=14)], [(17, 75)]),
        ([45, 45], [lte(mode="TDD")] * 2, [(57, 36), (17, 40)]),
        ([90], [lte(index=51, mode="TDD")], [(5, 90)]),
    ],
)
def test_window_avoids_its_own_cells_prach_and_is_trimmed_only_for_a_dense_one(
    sizes, cells, windows
):
    assert placed(sizes, cells) == windows


def test_band_that_spans_an_nr_carrier_leaves_the_pucch_its_margin():
    site = Site(rat="nr", uplink={"first_prb": 0, "budget_prbs": 106})
    assert placed([6, 100], [{"n_rb_ul": 106}] * 2, site, "nr_cells") == [(5, 6), (11, 90)]


def test_reservation_gives_way_last_and_only_to_a_control_channel():
    dense = [lte(offset=5, index=14)] * 2
    assert placed([45, 45], dense, reserved=[1]) == [(11, 45), (56, 36)]
    assert placed([45, 45], dense, reserved=[1, 2]) == [(11, 40), (51, 40)]


@given(
    st.lists(st.sampled_from(valid_sizes(90)[1:]), min_size=1, max_size=6).filter(
        lambda sizes: sum(sizes) <= 90
    ),
    st.integers(5, 89),
    st.sampled_from([4, 14]),
    st.sets(st.integers(1, 6)),
)
def test_windows_are_always_valid_disjoint_and_within_the_band(sizes, offset, index, reserved):
    windows = [
        Window(*each)
        for each in placed(sizes, [lte(offset, index)] * len(sizes), reserved=reserved)
    ]
    assert not any(one.overlaps(other) for one, other in combinations(windows, 2))
    for window, asked in zip(windows, sizes, strict=True):
        assert 5 <= window.first_prb < window.end_prb <= 95
        assert is_valid_size(window.prbs)
        assert window.prbs == asked if index == 4 else not window.overlaps(Window(offset, 6))
