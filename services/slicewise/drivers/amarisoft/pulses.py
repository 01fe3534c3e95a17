"""A slice in the middle of a slot, from the MAC log or the core's counters. It does no I/O.

A pulse that shows too little load would starve its slice, and one that is absent costs only PRBs.
"""

from collections.abc import Mapping

from slicewise.drivers.amarisoft.maclog.tally import LogPulse, Place
from slicewise.drivers.amarisoft.roster import User
from slicewise.drivers.amarisoft.snapshot import Snapshot
from slicewise.drivers.base import SoFar
from slicewise.drivers.probing.commands import Address

_LONGEST_SILENCE_TICKS = 3


def uplink_so_far(
    cell_id: int, log: LogPulse | None, began: Snapshot, is_in_use: bool, tick_s: float
) -> SoFar | None:
    """A UE answers its probes, so while there is one, a silent log has stalled or is off."""
    if log is None or (is_in_use and log.silent_s > _LONGEST_SILENCE_TICKS * tick_s):
        return None

    def total(amounts: Mapping[Place, int]) -> int:
        return max(sum(n for place, n in amounts.items() if began.may_be_in(place, cell_id)), 0)

    return SoFar(total(log.queue_bytes), total(log.offered_bytes))


def downlink_so_far(
    cell_id: int,
    totals: Mapping[Address, int] | None,
    began: Snapshot,
    users: Mapping[Address, User],
) -> SoFar | None:
    """`users` are those that have been seen in this slot."""
    before = began.survey.downlink_totals
    addresses = [address for address, user in users.items() if cell_id in user.cells]
    if totals is None or before is None or len(addresses) < len(began.members(cell_id)):
        return None
    # A UE that the core no longer lists has detached. One that it never counted is unseen.
    if any(each not in totals and each not in before for each in addresses):
        return None
    counts = ((totals[each], before.get(each, 0)) for each in addresses if each in totals)
    # A counter starts again when its UE attaches anew.
    return SoFar(None, sum(now - then if now >= then else now for now, then in counts))
