"""The order of slots: when the next begins, and what was in force in the one that ends."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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


class Held(NamedTuple):
    mean_prbs: float
    resizes: int = 0


def held_throughout(
    slot: Position, grants: Sequence[tuple[float, Grant]], site: Site
) -> dict[str, Held]:
    """The slices' PRBs in a slot, from the grants published in it and the seconds until each.

    A slice is left out unless its grant came in time, and only known resizes changed it since.
    """
    settled_s = _SETTLING_DEADLINES * site.deadline_s
    first = next((at for at, (_, grant) in enumerate(grants) if position(grant) == slot), None)
    if first is None or grants[first][0] > settled_s:
        return {}
    sizes = sizes_of(grants[first][1])
    held = {name: Held(prbs) for name, prbs in sizes.items()}
    notice_s = None  # of a resize that has yet to be confirmed
    for after_s, grant in grants[first + 1 :]:
        if notice_s is None and is_notice(grant):
            notice_s = after_s
            continue
        if grant.is_resize != (notice_s is not None):
            return {}
        former, sizes, notice_s = sizes, sizes_of(grant), None
        share_left = max(1 - after_s / site.slot_s, 0)
        for name in [name for name in held if sizes.get(name) != former[name]]:
            mean_prbs, resizes = held.pop(name)
            if grant.is_resize and name in sizes:
                mean_prbs += share_left * (sizes[name] - former[name])
                held[name] = Held(mean_prbs, resizes + 1)
    # One that is under way as the slot ends hardly moves the mean.
    is_in_doubt = notice_s is not None and notice_s < site.slot_s - (site.tick_s or 0)
    return {} if is_in_doubt else held


def is_notice(grant: Grant) -> bool:
    """Whether it only says that a resize is about to be sent."""
    return grant.is_resize and not grant.windows


def sizes_of(grant: Grant) -> dict[str, int]:
    return {name: window.prbs for name, window in grant.windows.items()}


def report_held(report: Report, held: Held, site: Site) -> None:
    mean_prbs = round(held.mean_prbs, 4)
    report.granted_prbs = round(mean_prbs)
    if site.resizing_tick_s:
        report.mean_granted_prbs, report.resizes = mean_prbs, held.resizes
