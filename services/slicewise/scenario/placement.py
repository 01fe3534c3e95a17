"""Where a mobile UE starts. The emulated cell and the Simbox's files both follow it."""

import math

from slicewise.scenario.chance import Draw, generator
from slicewise.scenario.model import MobileChannel


def placement(channel: MobileChannel, seed: int, ue: int) -> tuple[tuple[float, float], float]:
    """The position in metres and direction in degrees: as given, or else drawn for this UE."""
    rng = generator(seed, Draw.PLACEMENT, ue)
    distance_m = math.sqrt(rng.uniform(channel.min_distance_m**2, channel.max_distance_m**2))
    bearing = rng.uniform(0, math.tau)
    drawn_m = distance_m * math.cos(bearing), distance_m * math.sin(bearing)
    direction_deg = rng.uniform(0, 360) if channel.direction_deg is None else channel.direction_deg
    return channel.position_m or drawn_m, direction_deg
