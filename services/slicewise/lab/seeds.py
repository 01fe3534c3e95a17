"""One seed for a run, and from it one for each slice, so that like slices do not move in step."""

from slicewise.scenario.model import Scenario

MAX_SEED = 2**32 - 1


def slice_seeds(scenario: Scenario, seed: int) -> dict[str, int]:
    """The first slice gets `seed` itself. No slice shares its seed with one of another run."""
    return {name: seed + index * (MAX_SEED + 1) for index, name in enumerate(scenario.slices)}
