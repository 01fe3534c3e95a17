"""An NR uplink slice may name any size, though the gNB takes only some. These are rounded."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from slicewise.config.slices import Slice
from slicewise.radio.allocation import round_down, round_up, valid_sizes

_Rounding = Callable[[int, Sequence[int]], int]


def with_valid_sizes(slices: Mapping[str, Slice], budget_prbs: int) -> dict[str, Slice]:
    """Upwards, or downwards where the slices would then no longer fit. Floors go down last."""
    for roundings in ((round_up, round_up), (round_up, round_down), (round_down, round_down)):
        rounded = {name: _rounded(each, budget_prbs, *roundings) for name, each in slices.items()}
        held = (max(e.floor_prbs, e.reserved_prbs, e.safe_prbs or 0) for e in rounded.values())
        if sum(held) <= budget_prbs:
            break
    return rounded


def _rounded(each: Slice, budget_prbs: int, of_floor: _Rounding, of_others: _Rounding) -> Slice:
    sizes = valid_sizes(budget_prbs)
    floor_prbs = (
        of_floor(each.floor_prbs, sizes) if each.floor_prbs <= budget_prbs else each.floor_prbs
    )

    def size(prbs: Any) -> Any:
        """What could never be granted is left for the checks to name."""
        if type(prbs) not in (int, float) or prbs not in range(1, budget_prbs + 1):
            return prbs
        return max(of_others(prbs, sizes), floor_prbs if prbs >= each.floor_prbs else 1)

    settings = dict(each.settings)
    if "size" in settings:
        settings["size"] = size(settings["size"])
    if isinstance(listed := settings.get("prbs"), list):
        settings["prbs"] = [prbs for prbs, _ in groupby(map(size, listed))]
    held = {key: size(getattr(each, key)) for key in ("reserved_prbs", "safe_prbs")}
    return each.model_copy(update={**held, "floor_prbs": floor_prbs, "settings": settings})
