"""What the cells hold. `Ledger.limited` is its one record, and all others read it from here."""

from collections.abc import Iterable, Mapping

from slicewise.config.plan import SitePlan
from slicewise.messages import Ledger
from slicewise.radio.allocation import Limited, Window, describe_limited

_LEFT_OVER = (
    "a window from control mode may still be in force, so nothing is learned. "
    "Run `slicewise release`"
)


def limited_links(ledger: Ledger) -> set[Limited]:
    return set(map(_link, ledger.limited))


def limit_on(link: Limited, limits: Iterable[Ledger.CellLink]) -> Ledger.CellLink | None:
    return next((limit for limit in limits if _link(limit) == link), None)


def in_force(ledger: Ledger, plan: SitePlan, name: str) -> int | str:
    """The PRBs that a slice holds, or else why that is not known."""
    each = plan.slices[name]
    limit = limit_on(each.link, ledger.limited)
    if plan.site.mode == "control":
        return limit.prbs if limit and limit.is_sure else "what its cell holds is not known"
    if limit:
        # Shadow mode sends nothing, so the window would also vanish unseen in a restart.
        if limit.is_sure and limit.prbs == each.safe_prbs:
            return limit.prbs
        return _LEFT_OVER
    if each.safe_prbs and limit_on(each.link, ledger.released):
        return "its cell's limit was lifted, so nothing is learned. Remove its safe_prbs"
    return each.safe_prbs or plan.sizes(name)[-1]  # a cell with no limit has the whole band


def sizes_in_force(ledger: Ledger, plan: SitePlan) -> dict[str, int]:
    """Of the slices for which it is known."""
    held = {name: in_force(ledger, plan, name) for name in plan.slices}
    return {name: prbs for name, prbs in held.items() if isinstance(prbs, int)}


def describe(ledger: Ledger, plan: SitePlan) -> str:
    """Each limit that may be left, in words."""
    names = {each.link: f"slice {name}" for name, each in plan.slices.items()}
    return ", ".join(
        f"{names.get(_link(limit), 'no slice')} on {describe_limited(_link(limit))} "
        + (f"({limit.prbs} PRBs when last set)" if limit.prbs else "(size not known)")
        for limit in ledger.limited
    )


def doubt(ledger: Ledger) -> None:
    for limit in ledger.limited:
        limit.is_sure = False


def expect(ledger: Ledger, links: Iterable[Limited]) -> None:
    ledger.limited.extend(map(_limit, sorted(set(links) - limited_links(ledger), key=str)))


def forget(ledger: Ledger, links: Iterable[Limited]) -> None:
    for link in links:
        if limit := limit_on(link, ledger.limited):
            ledger.limited.remove(limit)


def note_set(ledger: Ledger, windows: Mapping[Limited, Window]) -> None:
    """The base station has accepted these windows, and lifted every other."""
    del ledger.limited[:], ledger.released[:]
    ledger.limited.extend(_limit(link, window) for link, window in windows.items())


def note_released(ledger: Ledger) -> None:
    ledger.released.extend(map(_limit, limited_links(ledger) - set(map(_link, ledger.released))))
    del ledger.limited[:]


def _link(limit: Ledger.CellLink) -> Limited:
    return limit.snssai or (limit.cell_id, "downlink" if limit.downlink else "uplink")


def _limit(link: Limited, window: Window | None = None) -> Ledger.CellLink:
    if isinstance(link, str):
        limit = Ledger.CellLink(snssai=link)
    else:
        limit = Ledger.CellLink(cell_id=link[0], downlink=link[1] == "downlink")
    if window:
        limit.prbs, limit.first_prb, limit.is_sure = window.prbs, window.first_prb, True
    return limit
