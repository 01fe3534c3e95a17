"""Proves that a slice's limit bites. The gNB accepts one for a slice that it does not have."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from slicewise.config.plan import SitePlan
from slicewise.drivers.findings import Finding
from slicewise.drivers.ocudu import protocol
from slicewise.drivers.ocudu.connection import Connection, connect
from slicewise.drivers.ocudu.protocol import Metrics
from slicewise.drivers.ocudu.ratios import percent_by_size
from slicewise.drivers.ocudu.rules import gnb_of
from slicewise.errors import TestbedError

_LEAST_WATCH_S = 1.0
_WATCHED_REPORTS = 3
_BITE = 0.5  # the share of its rate that a limited UE keeps at most
_PUT_BACK_TRIES, _PATIENCE_S = 3, 2.0
_PRB_BPS_PER_KHZ = 83_000  # the most that one layer carries
_LEAST_EXCESS = 2  # times what the smallest size can carry, for a rate that it must cut
_PUT_BACK = "Its limit has been put back."
_LIFTED = "It is left at 0 to 100%. The ratios of the gNB's file return with a restart."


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
            "An NSM controls the site, or Redis cannot tell what is in force. Stop it, or fix it."
        )
        yield Finding("fail", "limits", text)
        return
    watch_s = max(_WATCHED_REPORTS * period_s, _LEAST_WATCH_S)

    async def watch() -> list[Heard]:
        since = len(heard)
        await asyncio.sleep(period_s + watch_s)
        return list(heard[since:])

    for name in plan.slices:
        before = await watch()
        try:
            await _limit(plan, name, plan.sizes(name)[0], connection)
            cut_at, during = time.monotonic(), await watch()
        finally:
            await asyncio.shield(_put_back(plan, name, in_force.get(name), connection))
        finding = _judge(plan, name, (before, during, await watch()), cut_at)
        left = _PUT_BACK if name in in_force else _LIFTED
        yield Finding(finding.verdict, finding.subject, f"{finding.text} {left}")


async def _limit(plan: SitePlan, name: str, prbs: int | None, connection: Connection) -> None:
    percent = percent_by_size(gnb_of(plan.site).prbs).get(prbs or 0)
    policy = protocol.ratio_policy(plan.site.plmn, str(plan.slices[name].snssai), percent)
    await connection.request(protocol.SET_RATIO, policies=policy)


async def _put_back(plan: SitePlan, name: str, prbs: int | None, connection: Connection) -> None:
    """No NSM is there to do it, so a lost connection must not end the trying."""
    with suppress(TestbedError):
        return await _limit(plan, name, prbs, connection)
    for _ in range(_PUT_BACK_TRIES):
        with suppress(TestbedError):
            async with connect(gnb_of(plan.site), _PATIENCE_S, Counter()) as anew:
                return await _limit(plan, name, prbs, anew)
        await asyncio.sleep(_PATIENCE_S / 2)
    raise TestbedError(
        f"It stopped answering while slice {name} was cut to its floor, and the cut may remain. "
        "Run `slicewise release --every-cell`, or restart the gNB."
    )


def _judge(plan: SitePlan, name: str, phases: Sequence[Sequence[Heard]], cut_at: float) -> Finding:
    """By the reports before, during and after the cut. The first of each straddles a change."""
    each, prbs, subject = plan.slices[name], plan.sizes(name)[0], f"slice {name}"
    if any(len(reports) < 2 for reports in phases):
        return Finding("fail", subject, "The metrics stopped while its limit was tried.")
    others = {rnti for other in plan.slices.values() if other is not each for rnti in other.rntis}

    def rates_bps(reports: Sequence[Heard]) -> dict[int, float]:
        rates: dict[int, float] = defaultdict(float)
        for ue in (ue for report in reports for ue in report.metrics.ues):
            if ue.rnti in each.rntis or not (each.rntis or ue.rnti in others):
                rates[ue.rnti] += ue.going(each.direction).carried_bps / len(reports)
        return rates

    was, now, again = (rates_bps(reports[1:]) for reports in phases)
    most_bps = prbs * _PRB_BPS_PER_KHZ * gnb_of(plan.site).scs_khz
    # A UE whose traffic has merely paused has no lasting queue, or does not rise on cue.
    queued = [
        {ue.rnti for ue in report.metrics.ues if ue.going(each.direction).queue_bytes}
        for report in phases[1][len(phases[1]) // 2 :]
    ]
    cut = [n for n in set(was).intersection(*queued) if now[n] < _BITE * min(was[n], again[n])]
    was_bps, now_bps = (sum(rates[rnti] for rnti in cut) for rates in (was, now))
    if cut and now_bps <= _LEAST_EXCESS * most_bps:
        for report in phases[1]:
            if sum(rates_bps([report])[rnti] for rnti in cut) < (was_bps + now_bps) / 2:
                break
        text = (
            f"Its limit bites: {prbs} PRBs cut {was_bps / 1e6:.1f} Mbit/s to {now_bps / 1e6:.1f}, "
            f"which showed after {1000 * (report.at_s - cut_at):.0f} ms."
        )
        return Finding("ok", subject, text)
    listed = (
        f"Check that S-NSSAI {each.snssai} and PLMN {plan.site.plmn} are in `cell_cfg.slicing`."
    )
    is_own = each.rntis or len(plan.slices) == 1
    if is_own and sum(now.values()) > _LEAST_EXCESS * most_bps:
        text = f"{sum(now.values()) / 1e6:.1f} Mbit/s went on through {prbs} PRBs. {listed}"
        return Finding("fail", subject, f"Its limit does not bite: {text}")
    needed = f"{_LEAST_EXCESS * most_bps / 1e6:.0f} Mbit/s"
    text = (
        f"No UE slowed down. Run again while its UEs send {needed} or more. If they did: {listed}"
    )
    return Finding("warn", subject, text)
