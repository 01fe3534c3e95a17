"""An NR uplink slice may name any size, though the gNB takes only some. These are rounded."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

from slicewise.config.slices import Slice
from slicewise.radio.allocation import round_down, round_up, valid_sizes


def with_valid_sizes(slices: Mapping[str, Slice], budget_prbs: int) -> dict[str, Slice]:
    """Upwards, or downwards where the slices would then no longer fit the budget."""
    for rounding in (round_up, round_down):
        rounded = {name: _rounded(each, rounding, budget_prbs) for name, each in slices.items()}
        held = (max(e.floor_prbs, e.reserved_prbs, e.safe_prbs or 0) for e in rounded.values())
        if sum(held) <= budget_prbs:
            break
    return rounded


def _rounded(each: Slice, rounding: Callable[[int, Sequence[int]], int], budget_prbs: int) -> Slice:
    def size(prbs: Any) -> Any:
        """What could never be granted is left for the checks to name."""
        is_within = type(prbs) is int and 1 <= prbs <= budget_prbs
        return rounding(prbs, valid_sizes(budget_prbs)) if is_within else prbs

    settings = dict(each.settings)
    if "size" in settings:
        settings["size"] = size(settings["size"])
    if isinstance(listed := settings.get("prbs"), list):
        settings["prbs"] = [prbs for prbs, _ in groupby(map(size, listed))]
    sizes = {key: size(getattr(each, key)) for key in ("floor_prbs", "reserved_prbs", "safe_prbs")}
    return each.model_copy(update={**sizes, "settings": settings})
