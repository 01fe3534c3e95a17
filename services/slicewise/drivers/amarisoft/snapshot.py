"""Weighs what the APIs and the MAC log say of a site's users and load. It does no I/O."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from slicewise.config.slices import Slice
from slicewise.config.testbed import LogWriter, Testbed
from slicewise.drivers.amarisoft import roster
from slicewise.drivers.amarisoft.maclog.tally import CellOf, HeardUe, LogSlot, Place
from slicewise.drivers.amarisoft.roster import SimboxCells, UeId, User
from slicewise.drivers.amarisoft.survey import Survey
from slicewise.drivers.base import Measurement
from slicewise.radio.allocation import CellLink


@dataclass(frozen=True)
class Snapshot:
    testbed: Testbed
    survey: Survey
    log: LogSlot | None
    log_writer: LogWriter
    slice_cells: Set[int]
    counted_bps: Mapping[CellLink, float] = field(default_factory=dict)
    counted_senders: Set[int] = frozenset()
    earlier_homes: Mapping[int, int] = field(default_factory=dict)  # `homes` of an earlier survey

    @cached_property
    def users(self) -> list[User] | None:
        """Those of the best source that can tell, and any more that another sees sending."""
        sources = self._users_by_source()
        if (users := next(sources, None)) is None:
            return None
        for others in sources:
            users = roster.with_senders(users, others, self.senders)
        # Without the eNB, the cell itself may be gone. And it learns late that a UE has left, which
        # all do at once when a Simbox quits.
        lacks_simbox = self.testbed.simbox is not None and self.survey.simbox_ues is None
        if self.survey.enb_ues is None or lacks_simbox:
            return [replace(user, is_vouched_for=False) for user in users]
        return users

    @cached_property
    def senders(self) -> set[UeId]:
        counted: set[UeId] = {("enb", ue_id) for ue_id in self.counted_senders}
        return counted | {(self.log_writer, key) for key in (self.log.sending if self.log else ())}

    @property
    def shows_logging_off(self) -> bool:
        """UEs sent data, and left no trace in a log that is open."""
        sent = any(bps for (_, way), bps in self.counted_bps.items() if way == "uplink")
        return sent and bool(self.users) and self.log is not None and not self.log.ues

    def measure(self, each: Slice) -> Measurement:
        """All but the delay."""
        cell_id, direction = link = each.cell_link
        if self.survey.cells and cell_id not in self.survey.cells:
            return Measurement(blind_because=f"the eNB has no cell {cell_id}")
        if self.users is None:
            return Measurement(blind_because="neither an API nor the MAC log shows its users")
        members = self.members(cell_id)
        mcs = [
            user.cells[cell_id][direction] for user in members if direction in user.cells[cell_id]
        ]
        offered_bps = self._offered_bps(link)
        return Measurement(
            users=len(members),
            queue_bytes=self._queue_bytes(cell_id, members) if direction == "uplink" else None,
            mcs=fmean(mcs) if mcs else None,
            offered_bps=0.0 if offered_bps is None and not members else offered_bps,
            used_prbs=self.survey.used_prbs.get(link),
            blind_because="the eNB's API does not answer" if self.survey.enb_ues is None else "",
        )

    def members(self, cell_id: int) -> list[User]:
        return [user for user in self.users or () if cell_id in user.cells]

    def queues(self, cell_id: int) -> dict[UeId, HeardUe]:
        """The uplink queues that the log shows in a cell."""
        heard = self.log.ues.items() if self.log else ()
        return {(self.log_writer, n): ue for n, ue in heard if self.may_be_in(ue.cell, cell_id)}

    def _users_by_source(self) -> Iterator[list[User]]:
        enb_ues, simbox_ues = self.survey.enb_ues, self.survey.simbox_ues
        mme_ues = self.survey.mme_ues or ()
        if simbox_ues is not None:
            yield roster.simbox_users(simbox_ues, enb_ues or (), mme_ues, self._simbox_cells)
        if enb_ues is not None:
            yield roster.callbox_users(enb_ues, mme_ues)
        # A silent log may as well be switched off. Only a site with nothing else takes it for idle.
        is_alone = not self.survey.cells and self.testbed.ping.via == "off"
        if self.log and (self.log.ues or is_alone):
            yield [
                roster.heard_user((self.log_writer, ue_id), self._cell_id_of(ue.cell), mme_ues)
                for ue_id, ue in self.log.ues.items()
            ]

    def _queue_bytes(self, cell_id: int, members: list[User]) -> int | None:
        if not members:
            return 0
        # UEs that leave no trace in the log mean that MAC logging is off.
        if self.log is None or not self.log.ues:
            return None
        queues = self.queues(cell_id)
        ids = {ue_id for user in members for ue_id in user.ids if ue_id[0] == self.log_writer}
        # The queue of a UE that has left is gone, if the log's ids can tell it from the members.
        counted = queues.keys() & ids if all(user.ids & ids for user in members) else queues
        return sum(queues[ue_id].queue_bytes for ue_id in counted)

    def _offered_bps(self, link: CellLink) -> float | None:
        cell_id, direction = link
        counted = self.counted_bps.get(link)
        # The log shows no downlink queue, and so only the part of the load that got through.
        prefers_counted = direction == "downlink" and counted is not None
        if prefers_counted or self.log is None or self.log.offered_bps is None:
            return counted
        rates_bps = (
            bps
            for (place, way), bps in self.log.offered_bps.items()
            if way == direction and self.may_be_in(place, cell_id)
        )
        return float(sum(rates_bps))

    def may_be_in(self, place: Place, cell_id: int) -> bool:
        """A UE that nothing has placed yet counts in every cell: too little load would starve."""
        is_unplaced = isinstance(place, CellOf) and place.ue_id not in self.homes
        return (is_unplaced and bool(self.survey.cells)) or self._cell_id_of(place) == cell_id

    @cached_property
    def homes(self) -> dict[int, int]:
        """By the log's id of a UE, its cell as the APIs list it."""
        homes = dict(self.earlier_homes)
        enb_ues = self.survey.enb_ues or ()
        if self.log_writer == "enb":
            legs = (leg for ue in enb_ues for leg in ue.legs if leg.cells)
            return homes | {leg.enb_ue_id: next(iter(leg.cells)) for leg in legs}
        ues = self.survey.simbox_ues or ()
        for ue, user in zip(
            ues, roster.simbox_users(ues, enb_ues, (), self._simbox_cells), strict=True
        ):
            homes[ue.ue_id] = min(user.cells, key=lambda cell_id: cell_id not in self.slice_cells)
        return homes

    def _cell_id_of(self, place: Place) -> int:
        if isinstance(place, CellOf):  # with no API to ask, it is taken to be the first cell
            return self.homes.get(place.ue_id, self._simbox_cells.identify(0, None))
        if self.log_writer == "enb":
            cell_ids = (*self.slice_cells, *self.survey.cells)
            return next((each for each in cell_ids if each & 0xFF == place), place)
        return self._simbox_cells.identify(place, self._simbox_pcis.get(place))

    @cached_property
    def _simbox_cells(self) -> SimboxCells:
        return SimboxCells(self.testbed.simbox_cells, self.survey.cells)

    @cached_property
    def _simbox_pcis(self) -> dict[int, int | None]:
        return {index: pci for ue in self.survey.simbox_ues or () for index, pci in ue.pcis.items()}
