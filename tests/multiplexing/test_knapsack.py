from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from slicewise.multiplexing.knapsack import pack


@given(st.lists(st.tuples(st.integers(1, 30), st.integers(1, 9)), max_size=8), st.integers(0, 90))
def test_knapsack_equals_brute_force(items, room):
    prbs, values = [size for size, _ in items], [value for _, value in items]

    def merit(indices):
        return sum(values[index] for index in indices), -sum(prbs[index] for index in indices)

    every = range(len(items))
    subsets = (subset for count in range(len(items) + 1) for subset in combinations(every, count))
    best = max(merit(subset) for subset in subsets if -merit(subset)[1] <= room)
    assert merit(pack(prbs, values, room)) == best


def test_knapsack_passes_over_the_densest_item_when_two_others_are_worth_more():
    assert pack([6, 5, 5], [7, 5, 5], 10) == [1, 2]
