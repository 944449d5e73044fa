"""The costs of recent decisions, so that no scenario is costed twice for one."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.stages import TOLERANCE, Stages
from ipdsr.solving.scenario_cuts import passes_to_keep

MOST_DECISIONS = 64
LIMIT_NOTE = "The solver hit a limit in some scenarios: their costs are attainable, but not proven best."


class Entry(NamedTuple):
    """One decision. A cost is NaN until it is known, and the least one is at most its doubt below it."""

    costs: Floats
    doubts: Floats
    slopes: Floats
    has_slopes: NDArray[np.bool_]


class Ledger:
    def __init__(self, stages: Stages, count: int, integer: NDArray[np.bool_], notes: list[str]) -> None:
        self.stages, self.count, self.integer, self.notes = stages, count, integer, notes
        self.room = min(passes_to_keep(count, len(integer)), MOST_DECISIONS)
        self._entries: dict[bytes, Entry] = {}

    def costed(self, indices: Indices, decision: Floats, strict: bool = False) -> Entry:
        """For the scenarios at `indices`. With `strict` they are costed again, and the lower cost counts."""
        decision = np.asarray(decision, dtype=float)
        whole = np.round(decision)
        decision = np.where(self.integer & (np.abs(decision - whole) <= TOLERANCE), whole, decision) + 0.0
        entry = self._entry(decision)
        missing = list(dict.fromkeys(indices[strict | np.isnan(entry.costs[indices])].tolist()))
        for index, costed in zip(missing, self.stages.cost(missing, decision, strict) if missing else [], strict=True):
            if not costed.cost > entry.costs[index]:
                entry.costs[index], entry.doubts[index] = costed.cost, costed.doubt if costed.cost < np.inf else 0
                entry.has_slopes[index] = costed.slopes is not None
                entry.slopes[index] = 0 if costed.slopes is None else costed.slopes
            if not costed.proven and LIMIT_NOTE not in self.notes:
                self.notes.append(LIMIT_NOTE)
        return Entry._make(values[indices] for values in entry)

    def with_slopes(self, indices: Indices) -> Iterator[Floats]:
        """The decisions whose slopes are known in all these scenarios."""
        return iter([np.frombuffer(key) for key, entry in self._entries.items() if entry.has_slopes[indices].all()])

    def _entry(self, decision: Floats) -> Entry:
        entries, count = self._entries, self.count
        if (entry := entries.pop(decision.tobytes(), None)) is None:
            if len(entries) == self.room:  # the oldest, but first those that were costed on a few scenarios only
                del entries[max(entries, key=lambda key: np.isnan(entries[key].costs).mean() > 0.5)]
            entry = Entry(
                np.full(count, np.nan), np.zeros(count), np.zeros((count, len(decision))), np.zeros(count, bool)
            )
        entries[decision.tobytes()] = entry
        return entry
