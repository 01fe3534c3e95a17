"""Proves that a slice's limit bites. The gNB accepts one for a slice that it does not have."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping, Sequence
from typing import NamedTuple

from slicewise.config.plan import SitePlan
from slicewise.drivers.findings import Finding
from slicewise.drivers.ocudu import protocol
from slicewise.drivers.ocudu.connection import Connection
from slicewise.drivers.ocudu.protocol import Metrics
from slicewise.drivers.ocudu.ratios import percent_by_size
from slicewise.drivers.ocudu.rules import gnb_of

_LEAST_WATCH_S = 1.0
_WATCHED_REPORTS = 3
_BITE = 0.6  # the share of its rate that a limited UE keeps at most
_PRB_BPS_PER_KHZ = 83_000  # the most that one layer carries
_LEAST_EXCESS = 2  # times what the smallest size can carry, for a rate that it must cut


class Heard(NamedTuple):
    at_s: float
    metrics: Metrics


async def prove_limits(
    plan: SitePlan,
    connection: Connection,
    heard: Sequence[Heard],
    period_s: float,
    in_force: Mapping[str, int] | None,
) -> AsyncIterator[Finding]:
    """Cuts each slice in turn to its smallest size. `heard` grows as the reports come."""
    if in_force is None:
        text = (
            "An NSM controls the site, or Redis cannot tell what is in force. Stop it, or mend it."
        )
        yield Finding("fail", "limits", text)
        return
    percent_of = percent_by_size(gnb_of(plan.site).prbs)
    watch_s = max(_WATCHED_REPORTS * period_s, _LEAST_WATCH_S)

    async def limit(snssai: str, prbs: int | None) -> float:
        policy = protocol.ratio_policy(plan.site.plmn, snssai, percent_of.get(prbs or 0))
        await connection.request(protocol.SET_RATIO, policies=policy)
        return time.monotonic()

    for name, each in plan.slices.items():
        before_at = time.monotonic()
        await asyncio.sleep(watch_s)
        try:
            cut_at = await limit(str(each.snssai), plan.sizes(name)[0])
            await asyncio.sleep(period_s + watch_s)
        finally:
            await asyncio.shield(limit(str(each.snssai), in_force.get(name)))
        before = [report for report in heard if before_at < report.at_s <= cut_at]
        yield _judge(plan, name, before, [each for each in heard if each.at_s > cut_at], cut_at)
        await asyncio.sleep(watch_s)  # for the backlog to drain


def _judge(
    plan: SitePlan, name: str, before: Sequence[Heard], after: Sequence[Heard], cut_at: float
) -> Finding:
    each, prbs, subject = plan.slices[name], plan.sizes(name)[0], f"slice {name}"
    if not before or len(after) < 2:
        return Finding("fail", subject, "The metrics stopped while its limit was tried.")
    others = {rnti for other in plan.slices.values() if other is not each for rnti in other.rntis}

    def rates_bps(reports: Sequence[Heard]) -> dict[int, float]:
        rates: dict[int, float] = defaultdict(float)
        for ue in (ue for report in reports for ue in report.metrics.ues):
            if ue.rnti in each.rntis or not (each.rntis or ue.rnti in others):
                rates[ue.rnti] += ue.going(each.direction).carried_bps / len(reports)
        return rates

    was, now = rates_bps(before), rates_bps(after[1:])  # the first straddles the change
    queued = {ue.rnti for ue in after[-1].metrics.ues if ue.going(each.direction).queue_bytes}
    # A UE whose traffic has merely ended has no queue.
    if cut := [rnti for rnti in was.keys() & queued if now[rnti] < _BITE * was[rnti]]:
        was_bps, now_bps = (sum(rates[rnti] for rnti in cut) for rates in (was, now))
        for report in after:
            if sum(rates_bps([report])[rnti] for rnti in cut) < (was_bps + now_bps) / 2:
                break
        text = (
            f"Its limit bites: {prbs} PRBs cut {was_bps / 1e6:.1f} Mbit/s to {now_bps / 1e6:.1f}, "
            f"which showed after {1000 * (report.at_s - cut_at):.0f} ms. It has been put back."
        )
        return Finding("ok", subject, text)
    listed = (
        f"Check that S-NSSAI {each.snssai} and PLMN {plan.site.plmn} are in `cell_cfg.slicing`."
    )
    most_bps = prbs * _PRB_BPS_PER_KHZ * gnb_of(plan.site).scs_khz
    is_own = each.rntis or len(plan.slices) == 1
    if is_own and sum(now.values()) > _LEAST_EXCESS * most_bps:
        text = f"{sum(now.values()) / 1e6:.1f} Mbit/s went on through {prbs} PRBs. {listed}"
        return Finding("fail", subject, f"Its limit does not bite: {text}")
    needed = f"{_LEAST_EXCESS * most_bps / 1e6:.0f} Mbit/s"
    text = (
        f"No UE slowed down. Run again while its UEs send {needed} or more. If they did: {listed}"
    )
    return Finding("warn", subject, text)
