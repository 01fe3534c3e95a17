from slicewise.radio.tables import bsr_index, bsr_levels, transport_block_bits


def test_transport_blocks_are_indexed_by_mcs_and_prbs():
    assert transport_block_bits("uplink")[28, 100] == 75_376
    assert transport_block_bits("uplink")[10, 1] == 144
    assert transport_block_bits("downlink")[10, 1] == 136
    assert not transport_block_bits()[:, 0].any()


def test_bsr_index_stands_for_its_upper_bound():
    assert bsr_levels()[48] == 16_507
    assert [bsr_index(size) for size in (0, 1, 16_507, 16_508)] == [0, 1, 48, 49]


def test_open_top_level_counts_as_the_bound_below_it():
    assert bsr_index(10**9) == 63
    assert bsr_levels()[63] == 150_000
