"""How each scenario's cost changes near the best decisions: the vectors that IPDSR-plus matches."""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.reduction.validation import Iterate

AVERAGED = 4
DIFFERENCES_A_PROBE = 8  # a cost difference tells less than a subgradient


class Prober:
    def __init__(self, problem: Problem, count: int, random: np.random.Generator) -> None:
        self.problem, self.count, self.random = problem, count, random

    def centre(self, iterates: list[Iterate], leads: tuple[Floats, ...]) -> tuple[Floats, Floats]:
        """The mean of the best decisions, with its costs; or the best one, where that mean is infeasible."""
        if leads or len(iterates) > 1:
            mean = np.mean(leads or [iterate.decision for iterate in iterates[:AVERAGED]], axis=0)
            costs = self.problem.costs(mean)
            if np.isfinite(costs).all():
                return mean, costs
        return iterates[0].decision, iterates[0].costs

    def slopes(self, centre: Floats, spread: float, candidates: Indices, weights: Floats) -> tuple[Floats, Floats]:
        """A vector for each candidate, and the sum of all scenarios' vectors under the risk `weights`."""
        problem = self.problem
        probes = problem.probes(centre, self.count, spread, self.random)
        assert probes is not None
        if problem.subgradients(centre) is not None:
            blocks = [
                (slopes[candidates], weights @ slopes)
                for slopes in map(problem.subgradients, probes)
                if slopes is not None
            ]
            if blocks:
                return np.hstack([rows for rows, _ in blocks]), np.concatenate([total for _, total in blocks])
        probes = problem.probes(centre, DIFFERENCES_A_PROBE * self.count, spread, self.random)
        assert probes is not None
        return self._differences([problem.costs(probe) for probe in (centre, *probes)], candidates, weights)

    def _differences(self, costs: list[Floats], candidates: Indices, weights: Floats) -> tuple[Floats, Floats]:
        """Each probe's costs less the mean over the probes. Probes that some scenario rules out are of no use."""
        costs = [column for column in costs if np.isfinite(column).all()]
        rows, total = (
            np.array([column[candidates] for column in costs]).T,
            np.array([weights @ column for column in costs]),
        )
        return rows - rows.mean(axis=1, keepdims=True), total - total.mean()
