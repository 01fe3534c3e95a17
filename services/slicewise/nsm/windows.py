"""Turns an allocation into one change of the base station."""

from collections.abc import Iterable

from slicewise.drivers.amarisoft.rules import place
from slicewise.drivers.base import Actuator
from slicewise.errors import TestbedError
from slicewise.messages import FORMAT, Grant, Ledger
from slicewise.nsm.ledger import Allocation, SiteLedger
from slicewise.radio.allocation import CellLink, Window


async def set_windows(actuator: Actuator, ledger: SiteLedger, allocation: Allocation) -> Grant:
    """Set the slices' windows, and lift those of slices that have gone. Returns what was set.

    Raises TestbedError, and notes nothing as in force, unless the base station accepts.
    """
    plan, accounts = ledger.plan, ledger.state.accounts
    limited = {
        link
        for link in _limited_links(ledger.state)
        if not misfit(actuator, link, Window(plan.site.band(link[1]).first_prb, 1))
    }
    windows = place(plan.site, plan.slices, allocation.prbs)
    left_out: dict[str, str] = {}
    for name, window in list(windows.items()):
        link = plan.slices[name].link
        # One wrong cell id must not block the whole site. A cell that holds a window of ours
        # cannot be left out, though: the others' new windows might overlap it.
        holds_window = link in limited and accounts[name].HasField("granted_prbs")
        if not holds_window and (cause := misfit(actuator, link, window)):
            left_out[name] = cause
            del windows[name]
    wanted = {plan.slices[name].link: window for name, window in windows.items()}
    if changes := dict.fromkeys(limited) | wanted:
        # A change that gets no answer may take effect all the same.
        _note_limited(ledger.state, changes)
        await actuator.apply(changes)
    _note_limited(ledger.state, wanted)

    safe = allocation.safe_because is not None
    grant = Grant(format=FORMAT, **ledger.position._asdict(), site=plan.name, safe=safe)
    for name, window in windows.items():
        grant.windows[name].first_prb, grant.windows[name].prbs = window.first_prb, window.prbs
    ledger.note_in_force(windows, allocation.stale_because | left_out)
    return grant


def misfit(actuator: Actuator, link: CellLink, window: Window) -> str | None:
    """Why the base station has no room for `window`, as far as is known."""
    try:
        actuator.check(link, window)
    except TestbedError as error:
        return str(error)
    return None


def _limited_links(state: Ledger) -> set[CellLink]:
    return {(link.cell_id, "downlink" if link.downlink else "uplink") for link in state.limited}


def _note_limited(state: Ledger, links: Iterable[CellLink]) -> None:
    del state.limited[:]
    for cell_id, direction in links:
        state.limited.add(cell_id=cell_id, downlink=direction == "downlink")
