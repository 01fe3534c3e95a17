"""Keeps the UEs to be probed, and judges a slot by their probes or queues. It does no I/O."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain

from slicewise.config.sites import Site
from slicewise.config.slices import Slice
from slicewise.drivers.amarisoft.roster import UeId, User
from slicewise.drivers.amarisoft.rules import cell_of
from slicewise.drivers.amarisoft.snapshot import Snapshot
from slicewise.drivers.base import Measurement
from slicewise.drivers.probing.commands import Address
from slicewise.drivers.probing.probes import Probes
from slicewise.drivers.waits import with_bursts


class Delays:
    def __init__(self, site: Site) -> None:
        self.probed: dict[Address, User] = {}  # each as it was first seen in this slot
        self.known: set[UeId] = set()  # all but the newcomers that lack an address
        self._site = site
        self._addresses: dict[UeId, Address] = {}  # they outlast the link that gave them
        self._there_at_start: set[UeId] = set()

    def begin_slot(self, snapshot: Snapshot) -> None:
        """While no source shows the users, those that were probed still are."""
        if snapshot.users is not None:
            self._there_at_start = {ue_id for user in snapshot.users for ue_id in user.ids}
            self.probed, self.known = {}, self._there_at_start | snapshot.senders
            self.add_newcomers(snapshot)
            self._addresses = {
                ue_id: address
                for ue_id, address in self._addresses.items()
                if address in self.probed
                and (ue_id in self.known or not self.probed[address].is_vouched_for)
            }

    def add_newcomers(self, snapshot: Snapshot) -> None:
        for user in snapshot.users or ():
            if address := self._address(user):
                self.known |= user.ids
                self._addresses |= dict.fromkeys(user.ids, address)
                if snapshot.slice_cells & user.cells.keys():
                    self.probed.setdefault(address, user)

    def by_cell(self, cell_ids: Iterable[int]) -> list[list[Address]]:
        """The addresses to be probed."""
        probed = self.probed.items()
        groups = [[address for address, user in probed if cell in user.cells] for cell in cell_ids]
        # A slice may just have been deleted, and its UEs not yet dropped.
        return [*groups, list(self.probed.keys() - chain(*groups))]

    def measure(
        self, each: Slice, snapshot: Snapshot, probes: Mapping[Address, Probes]
    ) -> Measurement:
        measured, members = snapshot.measure(each), snapshot.members(cell_of(each))
        by_address = self._probed_delays_ms(each, members, probes)
        unprobed = [user for user in members if self._address(user) not in by_address]
        delays_ms = list(by_address.values())
        queues = snapshot.queues(cell_of(each)) if each.direction == "uplink" else {}
        if delays_ms:
            waits, idle_ms = (
                (ue.waits for ue in queues.values()),
                self._site.testbed.ping.return_delay_ms,
            )
            delays_ms.append(
                with_bursts(
                    max(delays_ms), map(probes.__getitem__, by_address), waits, each.sla, idle_ms
                )
            )
        if unprobed:
            waits_ms = (
                ue.waits.longest_ms
                for ue_id, ue in queues.items()
                if self._addresses.get(ue_id) not in by_address
            )
            delays_ms += [wait_ms for wait_ms in waits_ms if wait_ms > each.sla.delay_ms]
        delay_ms = max(delays_ms, default=None)
        cause = measured.blind_because or self._why_unprobed(unprobed)
        # Some of the users can show a miss, but it takes all to show that the bound was met.
        if (cause or not all(map(self._address, unprobed))) and each.sla.is_met(delay_ms):
            delay_ms = None
        return replace(measured, delay_ms=delay_ms, blind_because=cause)

    def _probed_delays_ms(
        self, each: Slice, members: list[User], probes: Mapping[Address, Probes]
    ) -> dict[Address, float]:
        """Of every UE that was in the slice's cell during the slot, if a probe tells."""
        present = {self._address(user): user for user in members}
        return_delay_ms, slot_s = self._site.testbed.ping.return_delay_ms, self._site.slot_s
        delays_ms = {}
        for address, sent in probes.items():
            first, user = self.probed[address], present.get(address)
            if user or cell_of(each) in first.cells:
                counted = _while_there(sent, first, user)
                delays_ms[address] = counted.delay_ms(each.sla, return_delay_ms, slot_s)
        return {address: delay for address, delay in delays_ms.items() if delay is not None}

    def _why_unprobed(self, unprobed: Iterable[User]) -> str:
        """A UE that has only just come is not yet expected to have answered."""
        overdue = [user for user in unprobed if user.ids & self._there_at_start]
        if not overdue or self._site.testbed.ping.via == "off":
            return ""
        if all(map(self._address, overdue)):
            return "no probe of a UE came back"
        return "the address of a UE is not known, so it is not probed"

    def _address(self, user: User) -> Address | None:
        return user.address or next(filter(None, map(self._addresses.get, user.ids)), None)


def _while_there(sent: Probes, at_first: User, now: User | None) -> Probes:
    """A probe that is lost while its UE is away says nothing of the grant."""
    if now and None not in (at_first.rnti, now.rnti) and at_first.rnti != now.rnti:
        return Probes(sent.round_trips_ms, [])  # it has left and come back
    return sent if now and now.is_vouched_for else sent.until_last_answer()
