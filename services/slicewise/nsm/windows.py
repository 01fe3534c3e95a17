"""Turns grants into one change of the base station."""

from collections.abc import Mapping

from slicewise.bus.messages import Ledger
from slicewise.driver import Actuator
from slicewise.errors import TestbedError
from slicewise.nsm.ledger import SiteLedger
from slicewise.radio.allocation import CellLink, Window


async def apply_grants(
    actuator: Actuator, ledger: SiteLedger, grants: Mapping[str, int]
) -> dict[str, Window]:
    """Set the slices' windows, and lift those of slices that have gone. Returns what was set.

    Raises TestbedError, and notes nothing as in force, unless the base station accepts.
    """
    plan = ledger.plan
    limited = _limited_links(ledger.state)
    windows = plan.windows(grants)
    for name, window in list(windows.items()):
        link = plan.slices[name].link
        # One wrong cell id must not block the whole site. A cell that holds a window of ours
        # cannot be left out, though: the others' new windows might overlap it.
        if link not in limited and (cause := misfit(actuator, link, window)):
            ledger.state.accounts[name].stale_because = cause
            del windows[name]
    changes: dict[CellLink, Window | None] = {
        plan.slices[name].link: window for name, window in windows.items()
    }
    lifted = [
        link
        for link in limited - changes.keys()
        if not misfit(actuator, link, Window(plan.site.band(link[1]).first_prb, 1))
    ]
    if changes or lifted:
        await actuator.apply(changes | dict.fromkeys(lifted))
    del ledger.state.limited[:]
    for cell_id, direction in changes:
        ledger.state.limited.add(cell_id=cell_id, downlink=direction == "downlink")
    ledger.note_in_force(windows)
    return windows


def misfit(actuator: Actuator, link: CellLink, window: Window) -> str | None:
    """Why the base station has no room for `window`, as far as is known."""
    try:
        actuator.check(link, window)
    except TestbedError as error:
        return str(error)
    return None


def _limited_links(state: Ledger) -> set[CellLink]:
    return {(link.cell_id, "downlink" if link.downlink else "uplink") for link in state.limited}
