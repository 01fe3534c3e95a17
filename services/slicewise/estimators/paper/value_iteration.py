"""The paper's estimator: plan over a learned model of the slice."""

from collections.abc import Sequence

import numpy as np

from slicewise.estimators.cost import slot_cost
from slicewise.estimators.paper.planning import plan
from slicewise.estimators.paper.tabular import Slot, Table, Tabular
from slicewise.estimators.paper.transitions import Transition, estimate_dynamics


class ModelTable(Table):
    transitions: dict[str, int] = {}
    """Counts, by "state granted_prbs next_state missed": JSON has no keys but text."""


class ValueIteration(Tabular[ModelTable]):
    """Estimates the transition probabilities, and follows the policy that is best under them."""

    name = "value-iteration"
    table_model = ModelTable

    def _remember(self, table: ModelTable, slot: Slot, next_state: int) -> None:
        key = f"{slot.state} {slot.granted_prbs} {next_state} {slot.missed:d}"
        table.transitions[key] = table.transitions.get(key, 0) + 1

    def _plan(self, table: ModelTable) -> Sequence[int]:
        settings = self.settings
        counts = [(_parse(key), count) for key, count in table.transitions.items()]
        dynamics = estimate_dynamics(counts, self.prbs, settings.states, len(settings.queue_bounds))
        penalty = slot_cost(0, True, self.prbs, settings.alpha)
        costs = np.add(self.prbs, penalty * dynamics.misses)
        return [self.prbs[action] for action in plan(dynamics.moves, costs, settings.gamma)]


def _parse(key: str) -> Transition:
    state, granted_prbs, next_state, missed = map(int, key.split())
    return Transition(state, granted_prbs, next_state, bool(missed))
