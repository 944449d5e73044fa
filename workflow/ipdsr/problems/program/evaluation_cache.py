"""The evaluation cache keeps the costs and slopes of recent decisions, so that no scenario is costed twice for one."""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.first_stage import TOLERANCE
from ipdsr.problems.program.recourse import RecourseSolver, ScenarioCosts
from ipdsr.solving.benders.cuts import passes_to_keep
from ipdsr.solving.solve_log import SolveLog

MAX_DECISIONS = 64
LIMIT_NOTE = (
    "The solver hit a limit in some scenarios, or its result could not be confirmed: their costs are attainable, but "
    "not proven best."
)


class EvaluationCache:
    """An evaluation cache serves one model, whose first stage has these `integer` flags.

    Costs depend on neither weights nor risk, so every solve of the model shares them, and gets their cuts for free.
    """

    def __init__(self, recourse: RecourseSolver, scenario_count: int, integer: NDArray[np.bool_]) -> None:
        self.recourse, self.scenario_count, self.integer = recourse, scenario_count, integer
        self.capacity = min(passes_to_keep(scenario_count, len(integer)), MAX_DECISIONS)
        self._entries: dict[bytes, ScenarioCosts] = {}  # by decision, from the least recently used

    def cost(self, indices: Indices, decision: Floats, log: SolveLog, strict: bool = False) -> ScenarioCosts:
        """Return a decision's results in the scenarios at `indices`, and report any new work to `log`.

        With `strict` they are costed again, to tighter tolerances, and the lower cost counts.
        """
        return self._completed(indices, decision, log, strict).take(indices)

    def costs_alone(self, indices: Indices, decision: Floats, log: SolveLog) -> Floats:
        """Do as `cost` does, but spare the copy of the slopes."""
        return self._completed(indices, decision, log, strict=False).costs[indices]

    def rounded(self, decision: Floats) -> Floats:
        """Return the decision with those integers made whole that are so but for a solver's tolerance."""
        decision = np.asarray(decision, dtype=float)
        nearest = np.round(decision)
        return np.where(self.integer & (np.abs(decision - nearest) <= TOLERANCE), nearest, decision) + 0.0

    def decisions_with_cuts(self, indices: Indices) -> list[Floats]:
        """Return the decisions at which all these scenarios have an optimality cut."""
        return [np.frombuffer(key) for key, entry in self._entries.items() if entry.has_slopes[indices].all()]

    def best_cuts(self, decision: Floats) -> tuple[Floats, Floats]:
        """Return each scenario's highest cut at `decision`: its value there, or −inf without one, and its slopes."""
        values, slopes = np.full(self.scenario_count, -np.inf), np.zeros((self.scenario_count, len(decision)))
        for key, entry in self._entries.items():
            cut_values = entry.costs - entry.absolute_gaps + entry.slopes @ (decision - np.frombuffer(key))
            is_higher = entry.has_slopes & (cut_values > values)
            values[is_higher], slopes[is_higher] = cut_values[is_higher], entry.slopes[is_higher]
        return values, slopes

    def _completed(self, indices: Indices, decision: Floats, log: SolveLog, strict: bool) -> ScenarioCosts:
        """Return the decision's entry, once it has the scenarios at `indices`."""
        decision = self.rounded(decision)
        entry, is_missing = self._entry(decision), np.zeros(self.scenario_count, bool)
        is_missing[indices] = strict | np.isnan(entry.costs[indices])
        if len(missing := np.flatnonzero(is_missing)):
            new = self.recourse.cost(missing, decision, strict)
            log.costings += len(missing)
            if is_missing.all() and not strict:
                entry = self._entries[decision.tobytes()] = new
            else:
                is_better = ~(new.costs > entry.costs[missing])  # it is true beside NaN too
                for stored, values in zip(entry, new.take(is_better), strict=True):
                    stored[missing[is_better]] = values
        if entry.is_unproven[indices].any():
            log.note(LIMIT_NOTE)
        return entry

    def _entry(self, decision: Floats) -> ScenarioCosts:
        entries = self._entries
        if (entry := entries.pop(decision.tobytes(), None)) is None:
            if len(entries) == self.capacity:
                # The oldest of those that were costed in under half of the scenarios goes, or else the oldest of all.
                del entries[max(entries, key=lambda key: np.isnan(entries[key].costs).mean() > 0.5)]
            entry = ScenarioCosts.unknown(self.scenario_count, len(decision))
        entries[decision.tobytes()] = entry
        return entry
