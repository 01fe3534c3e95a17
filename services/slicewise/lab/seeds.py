"""One seed for a run, and from it one for each slice, so that like slices do not move in step."""

from slicewise.scenario.chance import cell_seed
from slicewise.scenario.model import Scenario

MAX_SEED = 2**32 - 1  # a larger one would be the seed of a later slice in another run
MAX_SEEDS = 1000


def slice_seeds(scenario: Scenario, seed: int) -> dict[str, int]:
    return {name: cell_seed(seed, cell) for cell, name in enumerate(scenario.slices, start=1)}
