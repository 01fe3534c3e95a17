"""Every estimator, by name."""

import difflib
from collections.abc import Iterable
from typing import Any, get_args

from slicewise.errors import InputError
from slicewise.estimators.base import Estimator
from slicewise.estimators.bitrate import Bitrate
from slicewise.estimators.fixed import Fixed
from slicewise.estimators.headroom.estimator import Headroom
from slicewise.estimators.paper.baselines import MonteCarlo, NoAdaptation, VUcb1
from slicewise.estimators.paper.value_iteration import ValueIteration
from slicewise.estimators.reflex.estimator import Reflex
from slicewise.estimators.resumable import Resumable
from slicewise.files.documents import validate
from slicewise.radio.allocation import Direction, valid_sizes
from slicewise.sla import Sla

_KINDS: tuple[type[Resumable[Any, Any]], ...] = (
    Headroom,
    Reflex,
    ValueIteration,
    VUcb1,
    MonteCarlo,
    NoAdaptation,
    Bitrate,
    Fixed,
)
_DEFAULT_MOST_PRBS = 90  # a 20 MHz LTE uplink, less its control channels

DEFAULT_ESTIMATOR = "headroom"
DEFAULT_WITH_TICKS = "reflex"
ESTIMATOR_NAMES = tuple(kind.name for kind in _KINDS)


def make_estimator(
    name: str,
    sla: Sla,
    *,
    slot_s: float,
    tick_s: float | None = None,
    seed: int = 0,
    prbs: Iterable[int] | None = None,
    direction: Direction = "uplink",
    **settings: Any,
) -> Estimator:
    """A new estimator, with nothing learned. Raises InputError for a bad name or setting.

    `prbs` lists the sizes that it may ask for; by default, every valid size up to 90.
    """
    if name not in ESTIMATOR_NAMES:
        close = difflib.get_close_matches(str(name), ESTIMATOR_NAMES, n=1)
        guess = f" Did you mean {close[0]!r}?" if close else ""
        raise InputError(
            f"There is no estimator named {name!r}.{guess} "
            f"Choose from {', '.join(ESTIMATOR_NAMES)}."
        )
    if not isinstance(sla, Sla):
        raise InputError("sla must be an Sla, such as Sla(delay_ms=50).")
    if prbs is None and direction in get_args(Direction):
        prbs = valid_sizes(_DEFAULT_MOST_PRBS, direction)
    kind = _KINDS[ESTIMATOR_NAMES.index(name)]
    timing = {"slot_s": slot_s, "tick_s": tick_s}
    given = {**timing, "seed": seed, "direction": direction, "prbs": prbs, **settings}
    return kind(sla, validate(kind.settings_model, given, f"estimator {name}"))
