"""Joins what the eNB, the MME and the Simbox each know of a UE.

The eNB's ids change with every RRC connection, so the join is made anew each slot.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from slicewise.drivers.amarisoft.api.cells import Cell
from slicewise.drivers.amarisoft.api.ues import EnbUe, Mcs, MmeUe, SimboxUe
from slicewise.drivers.probing.commands import Address


@dataclass(frozen=True, slots=True)
class User:
    """A connected UE."""

    key: Hashable  # lasts as long as its RRC connection
    cells: Mapping[int, Mcs]  # by cell id
    address: Address | None


@dataclass(frozen=True, slots=True)
class SimboxCells:
    """Tells the eNB's id of a cell that the Simbox knows by its index and its PCI."""

    configured: Sequence[int]
    enb_cells: Mapping[int, Cell]

    def identify(self, index: int, pci: int | None) -> int:
        with_pci = [cell_id for cell_id, cell in self.enb_cells.items() if cell.pci == pci]
        if pci is not None and len(with_pci) == 1:
            return with_pci[0]
        in_order = self.configured or sorted(self.enb_cells)
        return in_order[index] if index < len(in_order) else index + 1


def callbox_users(enb_ues: Sequence[EnbUe], mme_ues: Sequence[MmeUe]) -> list[User]:
    """The eNB's UEs, with their addresses from the MME."""
    users = []
    for ue in enb_ues:
        in_core = find_in_core(ue, mme_ues)
        users.append(User(ue.enb_ue_id, ue.cells, in_core.address if in_core else None))
    return users


def simbox_users(
    simbox_ues: Sequence[SimboxUe],
    enb_ues: Sequence[EnbUe],
    mme_ues: Sequence[MmeUe],
    cell_ids: SimboxCells,
) -> list[User]:
    """The Simbox's UEs. It knows at once when one leaves, where the eNB waits for a timer."""
    by_rnti = {(cell_id, ue.rnti): ue for ue in enb_ues for cell_id in ue.cells}
    users = []
    for ue in simbox_ues:
        cells = [cell_ids.identify(index, pci) for index, pci in (ue.pcis or {0: None}).items()]
        at_enb = by_rnti.get((cells[0], ue.rnti)) if ue.rnti else None
        mcs = {
            cell_id: {**ue.mcs, **(at_enb.cells.get(cell_id, {}) if at_enb else {})}
            for cell_id in cells
        }
        address = ue.address or _address_in_core(ue, at_enb, mme_ues)
        users.append(User((ue.ue_id, ue.rnti), mcs, address))
    return users


def find_in_core(ue: EnbUe, mme_ues: Sequence[MmeUe]) -> MmeUe | None:
    # An MME may serve other eNBs, whose own ids for their UEs can equal this one's.
    if ue.mme_ue_id is not None:
        return _only([each for each in mme_ues if each.mme_ue_id == ue.mme_ue_id])
    return _only([each for each in mme_ues if each.enb_ue_id == ue.enb_ue_id])


def _address_in_core(
    ue: SimboxUe, at_enb: EnbUe | None, mme_ues: Sequence[MmeUe]
) -> Address | None:
    # The IMSI comes second, because a Simbox may give all its UEs the same one.
    in_core = find_in_core(at_enb, mme_ues) if at_enb else None
    in_core = in_core or _only([each for each in mme_ues if ue.imsi and each.imsi == ue.imsi])
    return in_core.address if in_core else None


def _only(matches: Sequence[MmeUe]) -> MmeUe | None:
    return matches[0] if len(matches) == 1 else None
