"""A weighted set of a model's scenarios, solved as one program and then checked."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.program.costing import strictly
from ipdsr.problems.program.ledger import Ledger
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.solution import ROUNDING, Solution

NONE_HELD = np.empty(0)


@dataclass(frozen=True, eq=False)
class AtOnce:
    """`source` and `labels` name the model and its scenarios in messages."""

    source: str
    labels: np.ndarray
    ledger: Ledger
    risk: Risk

    def solve(self, indices: Indices, weights: Floats, settings: SolverSettings) -> Solution:
        """Optimal only if the decision, costed on its own in each scenario, is within the gap of the bound."""
        found = self.unchecked(indices, weights, settings)
        solution = self._judged(found, indices, weights, settings.gap, strict=False)
        claimed_gap = found.objective - found.lower_bound
        if solution.status == "optimal" or claimed_gap > (settings.gap + ROUNDING) * abs(found.objective):
            return solution
        # The solver closed its gap, but only within its tolerances, or those of the costing.
        solution = self._judged(found, indices, weights, settings.gap, strict=True)
        if solution.status != "optimal":
            try:
                found = self.unchecked(indices, weights, strictly(settings))
                again = self._judged(found, indices, weights, settings.gap, strict=True)
            except (InfeasibleError, SolverError):  # the strict tolerances are out of reach
                return solution
            solution = again if again.status == "optimal" or again.objective < solution.objective else solution
        return solution

    def unchecked(
        self, indices: Indices, weights: Floats, settings: SolverSettings, held: Floats = NONE_HELD
    ) -> Solution:
        """As the solver sees it, with the first variables at the values of `held`."""
        try:
            return self.ledger.stages.solve(indices, weights, self.risk, held, settings)
        except (InfeasibleError, SolverError) as error:
            raise self.named(error, indices) from error

    def named(self, error: Exception, indices: Indices) -> Exception:
        labels = ", ".join(map(repr, self.labels[indices[:10]])) + ", …" * (len(indices) > 10)
        where = ": " if isinstance(error, InfeasibleError) else ", on the scenarios "
        return type(error)(f"{self.source}: {error}{where}{labels}")

    def incumbent(self, weights: Floats, gap: float) -> Incumbent:
        return Incumbent(weights, self.risk, gap, self.ledger.stages.cost_unit)

    def _judged(self, found: Solution, indices: Indices, weights: Floats, gap: float, strict: bool) -> Solution:
        best = self.incumbent(weights, gap)
        best.offer(found.decision, self.ledger.costed(indices, found.decision, strict).costs)
        best.raise_bound(found.lower_bound, found.algorithm)
        return best.solution(found.reason)
