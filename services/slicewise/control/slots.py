"""The order of slots: when the next begins, and what was in force in the one that ends."""

import math
from collections.abc import Sequence

from slicewise.config.sites import Site
from slicewise.messages import FORMAT, Clock, Demand, Grant, Position, Report, position

_SETTLING_DEADLINES = 1.5  # the deadline, and time for the base station to answer


def disorder(message: Report | Demand, taken: Position) -> str | None:
    """What is wrong with a message that does not come after the slot last `taken`."""
    if position(message) > taken:
        return None
    return "repeated" if position(message) == taken else "late"


def next_slot(clock: Clock, slot_s: float, now: float) -> Clock:
    """The slot to begin next, and when. Those that went by unseen keep their numbers.

    A slot that is half over is passed too: what is left of it is too short to measure.
    """
    if not clock.epoch:
        return Clock(format=FORMAT, epoch=int(now * 1000), slot=1, time=now)
    # The time may be absent, or from a host whose clock is ahead.
    began = min(clock.time, now) if clock.time else now - slot_s
    passed = max(math.floor((now - began) / slot_s + 0.5), 1)
    slot, time = clock.slot + passed, began + passed * slot_s
    return Clock(format=FORMAT, epoch=clock.epoch, slot=slot, time=time)


def held_throughout(
    slot: Position, grants: Sequence[tuple[float, Grant]], site: Site
) -> dict[str, int]:
    """The slices' PRBs in a slot, from the grants published in it and the seconds until each.

    A slice is left out unless its grant came in time, and stood to the end.
    """
    held: dict[str, int] | None = None
    for after_s, grant in grants:
        sizes = {name: window.prbs for name, window in grant.windows.items()}
        if held is not None:
            held = dict(held.items() & sizes.items())
        elif position(grant) == slot and after_s <= _SETTLING_DEADLINES * site.deadline_s:
            held = sizes
    return held or {}
