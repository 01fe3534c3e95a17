"""The gNB takes whole percentages of the band, and turns them into PRBs by itself."""

from functools import cache

UNLIMITED = 100


def prbs_of(percent: int, band_prbs: int) -> int:
    # In floating point as the gNB has it, so that 29% of 100 PRBs is 28.
    return int(percent / 100 * band_prbs)


@cache
def percent_by_size(band_prbs: int) -> dict[int, int]:
    """Every size that can be had, ascending, with the least percentage that gives it."""
    percents: dict[int, int] = {}
    for percent in range(1, UNLIMITED + 1):
        percents.setdefault(prbs_of(percent, band_prbs), percent)
    percents.pop(0, None)
    return percents
