"""The costs of recent decisions, so that no scenario is costed twice for one."""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.stages import TOLERANCE, Costs, Stages
from ipdsr.solving.journal import Journal
from ipdsr.solving.scenario_cuts import passes_to_keep

MOST_DECISIONS = 64
LIMIT_NOTE = (
    "The solver hit a limit in some scenarios, or its result could not be confirmed: their costs are attainable, but "
    "not proven best."
)


class Ledger:
    def __init__(self, stages: Stages, count: int, integer: NDArray[np.bool_], journal: Journal) -> None:
        self.stages, self.count, self.integer, self.journal = stages, count, integer, journal
        self.room = min(passes_to_keep(count, len(integer)), MOST_DECISIONS)
        self._entries: dict[bytes, Costs] = {}

    def costed(self, indices: Indices, decision: Floats, strict: bool = False) -> Costs:
        """For the scenarios at `indices`. With `strict` they are costed again, and the lower cost counts."""
        decision = self.rounded(decision)
        entry = self._entry(decision)
        if len(missing := np.unique(indices[strict | np.isnan(entry.costs[indices])])):
            found = self.stages.cost(missing, decision, strict)
            self.journal.costings += len(missing)
            is_lower = ~(found.costs > entry.costs[missing])
            for values, own in zip(entry, found.take(is_lower), strict=True):
                values[missing[is_lower]] = own
            if found.at_a_limit.any():
                self.journal.note(LIMIT_NOTE)
        return entry.take(indices)

    def rounded(self, decision: Floats) -> Floats:
        """Integers that are whole but for a solver's tolerance are made so."""
        decision = np.asarray(decision, dtype=float)
        whole = np.round(decision)
        return np.where(self.integer & (np.abs(decision - whole) <= TOLERANCE), whole, decision) + 0.0

    def with_slopes(self, indices: Indices) -> list[Floats]:
        """The decisions whose slopes are known in all these scenarios."""
        return [np.frombuffer(key) for key, entry in self._entries.items() if entry.has_slopes[indices].all()]

    def _entry(self, decision: Floats) -> Costs:
        entries = self._entries
        if (entry := entries.pop(decision.tobytes(), None)) is None:
            if len(entries) == self.room:  # the oldest, but first those that were costed on a few scenarios only
                del entries[max(entries, key=lambda key: np.isnan(entries[key].costs).mean() > 0.5)]
            entry = Costs.unknown(self.count, len(decision))
        entries[decision.tobytes()] = entry
        return entry
