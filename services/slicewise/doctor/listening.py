"""Runs the collector's own log follower and pinger for a moment, and judges what they hear."""

import asyncio
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from statistics import median

from slicewise.amarisoft.commands import Address
from slicewise.amarisoft.link import Link, in_background
from slicewise.amarisoft.maclog.followers import follow_log
from slicewise.amarisoft.ping.pinger import Pinger
from slicewise.amarisoft.roster import User
from slicewise.config.sites import Site
from slicewise.config.testbed import Testbed
from slicewise.doctor.findings import Finding

_POLL_S = 0.05
_LISTEN_S = 3.0  # at most
_LEAST_PROBES = 25
_MOST_PINGED_UES = 8
_RETURN_DELAY_TOLERANCE_MS = 3


async def check_log(site: Site) -> Finding:
    subject, follower = "MAC log", follow_log(site, Counter())
    heard: set[int] = set()

    def has_heard() -> bool:
        slot = follower.end_slot()
        heard.update(slot.ues if slot else ())
        return bool(heard or follower.link.fault)

    async with in_background(follower.run()):
        await _until_settled(follower.link)
        await _listen(has_heard, _LISTEN_S)
    if follower.link.fault:
        return Finding("fail", subject, str(follower.link.fault))
    if follower.writer != site.testbed.mac_log.writer:
        text = f"Another program wrote it. Set `mac_log.writer: {follower.writer}`."
        return Finding("fail", subject, text)
    if not heard:
        text = (
            f"It opens, and no MAC line came in {_LISTEN_S:g} s. Connect a UE and run again. "
            "If one is connected, check that this is the log being written."
        )
        return Finding("warn", subject, text)
    return Finding("ok", subject, f"Lines are coming. UEs heard: {len(heard)}.")


async def check_ping(site: Site, users: Sequence[User]) -> list[Finding]:
    testbed = site.testbed
    if testbed.ping.via == "off":
        text = "It is off, so no delay is measured or learned from. Set ping.via to ssh or local."
        return [Finding("warn", "ping", text)]
    addresses = [user.address for user in users if user.address][:_MOST_PINGED_UES]
    pinger = Pinger(site, Counter())
    async with in_background(pinger.run()):
        await _until_settled(pinger.link)
        if pinger.link.fault:
            return [Finding("fail", "SSH", str(pinger.link.fault))]
        round_trips_ms = await _round_trips_ms(pinger, addresses, testbed.ping.interval_s)
        fault = pinger.fault
    findings = []
    if testbed.ping.via == "ssh":
        findings.append(Finding("ok", "SSH", "The key is accepted, and the host is known."))
    if fault:
        mend = "Install iputils' ping. An old one needs root, or a ping.interval_s of 0.2."
        return [*findings, Finding("fail", "ping", f"{fault} {mend}")]
    if not addresses:
        return [*findings, _nobody_to_ping(testbed, users)]
    return [*findings, judge_round_trips(round_trips_ms, testbed.ping.return_delay_ms)]


def judge_round_trips(
    round_trips_ms: Mapping[Address, Sequence[float]], return_delay_ms: float
) -> Finding:
    if silent := [str(address) for address, trips in round_trips_ms.items() if not trips]:
        text = (
            f"No answer from {', '.join(silent)}, so every slot would count as missed. Let the UE "
            "answer ICMP echo, and ping from a host with a route to it, such as the Callbox."
        )
        return Finding("fail", "ping", text)
    # The quickest UE has the least of a queue in its figure.
    idle_ms = min(median(trips) for trips in round_trips_ms.values())
    text = f"The idle round trip is {idle_ms:.1f} ms."
    if abs(idle_ms / 2 - return_delay_ms) <= _RETURN_DELAY_TOLERANCE_MS:
        return Finding("ok", "ping", f"{text} That suits a return_delay_ms of {return_delay_ms:g}.")
    mend = f"If a UE was idle just now, set `ping.return_delay_ms: {idle_ms / 2:.0f}`."
    return Finding("warn", "ping", f"{text} {mend}")


def _nobody_to_ping(testbed: Testbed, users: Sequence[User]) -> Finding:
    if testbed.mme is None and (users or testbed.simbox is None):
        return Finding("fail", "ping", "The UEs' addresses are not known. Add `mme`.")
    return Finding("warn", "ping", "No UE with an address is connected. Connect one and run again.")


async def _round_trips_ms(
    pinger: Pinger, addresses: Sequence[Address], interval_s: float
) -> dict[Address, list[float]]:
    trips: dict[Address, list[float]] = {address: [] for address in addresses}

    def has_enough() -> bool:
        probes = pinger.take(since=0)
        for address in trips:
            trips[address] += probes[address].round_trips_ms
        return pinger.fault is not None or all(len(t) >= _LEAST_PROBES for t in trips.values())

    pinger.aim_at({address: address for address in addresses})
    await _listen(has_enough, _LISTEN_S + 2 * interval_s)
    return trips


async def _until_settled(link: Link) -> None:
    # Every attempt to open a link has a timeout of its own.
    await _listen(lambda: link.is_up or link.fault is not None, float("inf"))


async def _listen(is_done: Callable[[], bool], longest_s: float) -> None:
    deadline = time.monotonic() + longest_s
    while not is_done() and time.monotonic() < deadline:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
