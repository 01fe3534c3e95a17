"""Joins what the eNB, the MME, the Simbox and the MAC log each know of a UE.

The eNB's ids change with every RRC connection, so the join is made anew each time.
"""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, replace

from slicewise.config.testbed import LogWriter
from slicewise.drivers.amarisoft.api.cells import Cell
from slicewise.drivers.amarisoft.api.ues import EnbUe, Mcs, MmeUe, SimboxUe
from slicewise.drivers.probing.commands import Address

UeId = tuple[LogWriter, int]  # the eNB and the Simbox each number UEs in their own way


@dataclass(frozen=True, slots=True)
class User:
    """A connected UE."""

    ids: Set[UeId]
    rnti: int | None
    cells: Mapping[int, Mcs]  # by cell id, its own first
    address: Address | None
    is_vouched_for: bool = True  # False if it may have left, and its source not know yet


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
        address = in_core.address if in_core else None
        users.append(User(_ids_at_enb(ue), ue.rnti, ue.cells, address))
    return users


def simbox_users(
    simbox_ues: Sequence[SimboxUe],
    enb_ues: Sequence[EnbUe],
    mme_ues: Sequence[MmeUe],
    cell_ids: SimboxCells,
) -> list[User]:
    """The Simbox's UEs. It knows at once when one leaves, where the eNB waits for a timer."""
    by_rnti = {(next(iter(leg.cells), None), leg.rnti): ue for ue in enb_ues for leg in ue.legs}
    users = []
    for ue in simbox_ues:
        cells = [cell_ids.identify(index, pci) for index, pci in (ue.pcis or {0: None}).items()]
        at_enb = by_rnti.get((cells[0], ue.rnti)) if ue.rnti else None
        cells += at_enb.nr_leg.cells if at_enb and at_enb.nr_leg else ()
        mcs = {
            cell_id: {**ue.mcs, **(at_enb.cells.get(cell_id, {}) if at_enb else {})}
            for cell_id in cells
        }
        address = ue.address or _address_in_core(ue, at_enb, mme_ues)
        enb_ids = _ids_at_enb(at_enb) if at_enb else set()
        users.append(User({("simbox", ue.ue_id), *enb_ids}, ue.rnti, mcs, address))
    return users


def heard_user(ue_id: UeId, cell_id: int, mme_ues: Sequence[MmeUe]) -> User:
    in_core = _only([each for each in mme_ues if ("enb", each.enb_ue_id) == ue_id])
    return User({ue_id}, None, {cell_id: {}}, in_core.address if in_core else None)


def with_senders(users: list[User], others: Sequence[User], sending: Set[UeId]) -> list[User]:
    """`users`, and those of another source's that it lacks, if they are seen to send.

    No cell gets more than that source has in it, in case the two number one UE differently.
    """
    known = {ue_id for user in users for ue_id in user.ids}
    room = Counter(map(_own_cell, others)) - Counter(map(_own_cell, users))
    added = []
    for other in others:
        if other.ids & sending and not other.ids & known and room[_own_cell(other)] > 0:
            room[_own_cell(other)] -= 1
            added.append(replace(other, is_vouched_for=False))
    return users + added


def _ids_at_enb(ue: EnbUe) -> set[UeId]:
    return {("enb", leg.enb_ue_id) for leg in ue.legs}


def _own_cell(user: User) -> int | None:
    return next(iter(user.cells), None)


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
