"""Turns all that was read at a slot boundary into each slice's measurement. It does no I/O."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from slicewise.config.slices import Slice
from slicewise.config.testbed import LogWriter, Testbed
from slicewise.drivers.amarisoft.maclog.parser import LogCell
from slicewise.drivers.amarisoft.maclog.tally import LogSlot
from slicewise.drivers.amarisoft.roster import SimboxCells, User, callbox_users, simbox_users
from slicewise.drivers.amarisoft.survey import Survey
from slicewise.drivers.base import Measurement
from slicewise.drivers.probing.commands import Address
from slicewise.drivers.probing.probes import Probes
from slicewise.radio.allocation import CellLink


@dataclass(frozen=True)
class Snapshot:
    testbed: Testbed
    slot_s: float
    survey: Survey
    log: LogSlot | None
    log_writer: LogWriter
    counted_bps: Mapping[CellLink, float]
    probes: Mapping[Hashable, Probes]

    @cached_property
    def users(self) -> list[User] | None:
        """The connected UEs, if an API tells."""
        survey, mme_ues = self.survey, self.survey.mme_ues or ()
        if survey.simbox_ues is not None:
            enb_ues = survey.enb_ues or ()
            return simbox_users(survey.simbox_ues, enb_ues, mme_ues, self._simbox_cells)
        return None if survey.enb_ues is None else callbox_users(survey.enb_ues, mme_ues)

    @property
    def shows_logging_off(self) -> bool:
        """UEs sent data, and left no trace in a log that is open."""
        sent = any(bps for (_, way), bps in self.counted_bps.items() if way == "uplink")
        return sent and bool(self.users) and self.log is not None and not self.log.ues

    def addresses(self, slices: Iterable[Slice]) -> dict[Hashable, Address | None]:
        """Where to ping the UEs of these slices."""
        cell_ids = {each.cell_id for each in slices}
        return {user.key: user.address for user in self.users or () if cell_ids & set(user.cells)}

    def measure(self, each: Slice) -> Measurement:
        cell_id, direction = link = each.link
        if self.survey.cells and cell_id not in self.survey.cells:
            return Measurement()
        members = [user for user in self.users or () if cell_id in user.cells]
        users = len(members) if self.users is not None else self._heard_users(cell_id)
        mcs = [
            user.cells[cell_id][direction] for user in members if direction in user.cells[cell_id]
        ]
        offered_bps = self._offered_bps(link)
        return Measurement(
            users=users,
            queue_bytes=self._queue_bytes(cell_id, users) if direction == "uplink" else None,
            mcs=fmean(mcs) if mcs else None,
            offered_bps=0.0 if offered_bps is None and users == 0 else offered_bps,
            used_prbs=self.survey.used_prbs.get(link),
            delay_ms=self._worst_delay_ms(each, members),
        )

    def _heard_users(self, cell_id: int) -> int | None:
        # If the eNB was there and is gone, a silent log is an outage and not an idle cell.
        if self.log is None or (self.survey.cells and not self.log.ues):
            return None
        return sum(self._is_cell(ue.cell, cell_id) for ue in self.log.ues.values())

    def _queue_bytes(self, cell_id: int, users: int | None) -> int | None:
        if users == 0:
            return 0
        # UEs that leave no trace in the log mean that MAC logging is off.
        if self.log is None or not self.log.ues:
            return None
        connected = self._connected_log_ids
        return sum(
            ue.queue_bytes
            for ue_id, ue in self.log.ues.items()
            if self._is_cell(ue.cell, cell_id) and (connected is None or ue_id in connected)
        )

    def _offered_bps(self, link: CellLink) -> float | None:
        cell_id, direction = link
        counted = self.counted_bps.get(link)
        # The log shows no downlink queue, and so only the part of the load that got through.
        prefers_counted = direction == "downlink" and counted is not None
        if prefers_counted or self.log is None or self.log.offered_bps is None:
            return counted
        rates_bps = (
            bps
            for (log_cell, way), bps in self.log.offered_bps.items()
            if way == direction and self._is_cell(log_cell, cell_id)
        )
        return float(sum(rates_bps))

    def _worst_delay_ms(self, each: Slice, members: list[User]) -> float | None:
        if self.survey.enb_ues is None:  # probes lost in an outage say nothing of the grant
            return None
        return_delay_ms = self.testbed.ping.return_delay_ms
        delays = (
            self.probes[user.key].delay_ms(each.sla, return_delay_ms, self.slot_s)
            for user in members
            if user.key in self.probes
        )
        return max((delay for delay in delays if delay is not None), default=None)

    def _is_cell(self, log_cell: LogCell, cell_id: int) -> bool:
        if log_cell is not None and self.log_writer == "enb":
            return log_cell == cell_id & 0xFF
        index = log_cell or 0  # a log with no cell column is taken to be of the first cell
        return self._simbox_cells.identify(index, self._simbox_pcis.get(index)) == cell_id

    @cached_property
    def _connected_log_ids(self) -> set[int] | None:
        """The connected UEs as the log numbers them, if its writer's API tells."""
        enb_ues, simbox_ues = self.survey.enb_ues, self.survey.simbox_ues
        if self.log_writer == "simbox":
            return None if simbox_ues is None else {ue.ue_id for ue in simbox_ues}
        return None if enb_ues is None else {ue.enb_ue_id for ue in enb_ues}

    @cached_property
    def _simbox_cells(self) -> SimboxCells:
        return SimboxCells(self.testbed.simbox_cells, self.survey.cells)

    @cached_property
    def _simbox_pcis(self) -> dict[int, int | None]:
        return {index: pci for ue in self.survey.simbox_ues or () for index, pci in ue.pcis.items()}
