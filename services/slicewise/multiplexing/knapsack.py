"""The 0/1 knapsack, solved exactly by a dynamic programme over PRBs."""

from collections.abc import Sequence

import numpy as np


def pack(prbs: Sequence[int], values: Sequence[int], room_prbs: int) -> list[int]:
    """The indices, ascending, of the items of greatest total value that fit the room.

    Sizes and values are positive. Between packings of equal value the one with fewer PRBs wins,
    and then the one without the later item.
    """
    fitting = [index for index, size in enumerate(prbs) if size <= room_prbs]
    if sum(prbs[index] for index in fitting) <= room_prbs:
        return fitting
    best = np.zeros(room_prbs + 1, dtype=np.int64)  # the greatest value within each room
    improves = {}
    for index in fitting:
        without, with_item = best[prbs[index] :], best[: -prbs[index]] + values[index]
        improves[index] = with_item > without
        np.maximum(without, with_item, out=without)
    packed, used = [], int(best.argmax())
    for index in reversed(fitting):
        if used >= prbs[index] and improves[index][used - prbs[index]]:
            packed.append(index)
            used -= prbs[index]
    return packed[::-1]
