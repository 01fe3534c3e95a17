"""Whether the UEs that the metrics give a slice are really its own. It does no I/O.

A UE has a new RNTI on each connection, and a gNB that restarts hands the old ones out to others.
A slice that went by such a list would look idle while its users wait.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Set
from dataclasses import dataclass

from slicewise.config.slices import Slice
from slicewise.drivers.ocudu.tally import Load

UNLISTED = "the gNB does not say which UEs are its own. List its `rntis`"
MISMATCHED = "the UEs in the gNB's metrics are not those that answer its probes. Run doctor"

_UNEXPLAINED_SLOTS = 3  # in a row


@dataclass(frozen=True)
class Evidence:
    """Of one slot."""

    loads: Mapping[str, Load]  # of the slices that claim UEs
    answering: Mapping[str, int]  # how many of each slice's addresses
    rntis: Set[int]  # connected


class Attribution:
    def __init__(self) -> None:
        self._doubted: dict[str, Hashable] = {}  # by slice, what must change to end the doubt
        self._unexplained: Counter[str] = Counter()
        self._rntis: frozenset[int] = frozenset()

    def why_unseen(self, name: str, slices: Mapping[str, Slice]) -> str:
        """Why the slice's load is not known, or nothing if it is."""
        if not claims_ues(slices[name], slices):
            return UNLISTED
        return MISMATCHED if name in self._doubted else ""

    def weigh(self, slices: Mapping[str, Slice], seen: Evidence) -> None:
        self._rntis = frozenset(seen.rntis)
        self._doubted = {
            name: basis
            for name, basis in self._doubted.items()
            if name in seen.loads and basis == self._basis(slices[name])
        }
        listed = {rnti for each in slices.values() for rnti in each.rntis}
        unlisted_answers = sum(seen.answering[name] for name in slices if name not in seen.loads)
        has_strangers = len(seen.rntis - listed) > unlisted_answers
        for name, load in seen.loads.items():
            has_too_few = seen.answering[name] > load.users + load.departures
            if has_too_few or (has_strangers and not seen.rntis >= set(slices[name].rntis)):
                self._doubted[name] = self._basis(slices[name])

    def note_delay(self, name: str, each: Slice, load: Load, delay_ms: float | None) -> None:
        """Probes that wait long while the listed UEs have hardly a queue are not those UEs'."""
        bound_ms = each.sla.delay_ms
        is_unexplained = (delay_ms or 0) > 2 * bound_ms and load.backlog_ms < bound_ms / 2
        self._unexplained[name] = self._unexplained[name] + 1 if is_unexplained else 0
        if each.rntis and self._unexplained[name] >= _UNEXPLAINED_SLOTS:
            self._doubted[name] = self._basis(each)
            del self._unexplained[name]

    def _basis(self, each: Slice) -> Hashable:
        return each.rntis, each.addresses, self._rntis


def claims_ues(each: Slice, slices: Mapping[str, Slice]) -> bool:
    return bool(each.rntis) or len(slices) == 1
