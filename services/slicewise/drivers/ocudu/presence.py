"""Tells a UE that is away from one that is starved. Neither answers its probes. It does no I/O.

The gNB does not know addresses, but it counts UEs: if as many answer as it has, the rest are away.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.base import Measurement
from slicewise.drivers.ocudu.tally import Load
from slicewise.drivers.probing.commands import Address
from slicewise.drivers.probing.probes import Probes
from slicewise.drivers.waits import with_bursts

_UNPROBED = Probes([], [])


class Attendance(NamedTuple):
    probes: dict[Address, Probes]  # those that count
    in_doubt: set[Address]  # each may be a connected UE that has yet to answer
    is_overdue: bool  # some such UE has had a whole slot


class Presence:
    def __init__(self) -> None:
        self._present: set[Address] = set()

    def attend(
        self, addresses: Sequence[Address], probes: Mapping[Address, Probes], load: Load | None
    ) -> Attendance:
        """Once a slot. `load` is that of the UEs among which these are, if the gNB tells."""
        sent = {address: probes.get(address, _UNPROBED) for address in addresses}
        before = self._present & sent.keys()
        answering = {address for address in sent if sent[address].round_trips_ms}
        by_losses = sorted(before, key=lambda address: -len(sent[address].waits_ms))
        # Without the gNB, the cell itself may be gone.
        departures = len(before) if load is None else load.departures
        departed = {address for address in by_losses[:departures] if sent[address].waits_ms}
        staying = answering - departed
        unanswered = 0 if load is None else load.users - len(staying)
        starved = before - answering - departed if unanswered > 0 else set()

        counted = {address: sent[address] for address in starved}
        for address in answering:
            if address in departed:
                counted[address] = Probes(sent[address].round_trips_ms, [])
            else:
                counted[address] = (
                    sent[address] if address in before else sent[address].from_first_answer()
                )
        if load is not None:
            self._present = self._present - sent.keys() | staying | starved
        in_doubt = sent.keys() - answering - starved if unanswered > len(starved) else set()
        stayed = load.users_at_start - load.departures if load else 0
        return Attendance(counted, in_doubt, stayed > len(staying | starved))

    def keep_only(self, addresses: Sequence[Address]) -> None:
        self._present &= set(addresses)


def with_delay(
    measured: Measurement, each: Slice, attendance: Attendance, load: Load | None, site: Site
) -> Measurement:
    """`load` is that of the slice's own UEs, if they are known."""
    ping = site.testbed.ping
    own = [sent for address, sent in attendance.probes.items() if address in each.addresses]
    by_ue = (sent.delay_ms(each.sla, ping.return_delay_ms, site.slot_s) for sent in own)
    delays_ms = [delay_ms for delay_ms in by_ue if delay_ms is not None]
    is_in_doubt = bool(attendance.in_doubt.intersection(each.addresses))
    if load:
        has_unprobed = load.users > len(delays_ms)
        if delays_ms:
            delays_ms.append(
                with_bursts(max(delays_ms), own, load.waits, each.sla, ping.return_delay_ms)
            )
        longest_ms = max((waits.longest_ms for waits in load.waits), default=0)
        if has_unprobed and longest_ms > each.sla.delay_ms:
            delays_ms.append(longest_ms)

    cause = measured.blind_because
    if ping.via != "off" and not cause:
        if not each.addresses and (load is None or load.users):
            cause = "it lists no `addresses`, so its UEs are not probed"
        elif any(attendance.probes.get(address) == _UNPROBED for address in each.addresses):
            cause = "its UEs cannot be probed"
        elif is_in_doubt and attendance.is_overdue:
            cause = "a UE of the cell answers no probe, and may be its own"
    delay_ms = max(delays_ms, default=None)
    # Some of the users can show a miss, but it takes all to show that the bound was met.
    if (cause or is_in_doubt) and each.sla.is_met(delay_ms):
        delay_ms = None
    return replace(measured, delay_ms=delay_ms, blind_because=cause)
