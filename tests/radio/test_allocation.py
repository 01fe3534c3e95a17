from slicewise.radio.allocation import round_down, valid_sizes


def test_lte_uplink_sizes_have_no_prime_factor_above_five():
    assert valid_sizes(30) == (1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 27, 30)


def test_downlink_and_nr_take_any_size():
    assert valid_sizes(7, "downlink") == (1, 2, 3, 4, 5, 6, 7)


def test_rounding_down_gives_zero_below_the_least_size():
    assert [round_down(prbs, (4, 8)) for prbs in (3, 4, 7, 99)] == [0, 4, 4, 8]
