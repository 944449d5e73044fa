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
        self.known_costs: dict[bytes, Floats] = {}

    def centre(self, iterates: list[Iterate]) -> tuple[Floats, Floats]:
        """The mean of the best decisions, with its costs; or the best one, where decisions cannot be averaged."""
        self.known_costs.update({iterate.decision.tobytes(): iterate.costs for iterate in iterates})
        best = iterates[0]
        mean = np.mean([iterate.decision for iterate in iterates[:AVERAGED]], axis=0)
        if len(iterates) > 1 and self.problem.probes(mean, 0, 0.0, self.random) is not None:
            costs = self.problem.costs(mean)
            if np.isfinite(costs).all():
                return mean, costs
        return best.decision, best.costs

    def slopes(self, centre: Floats, spread: float, candidates: Indices, weights: Floats) -> tuple[Floats, Floats]:
        """A vector for each candidate, and the sum of all scenarios' vectors under the risk `weights`."""
        problem = self.problem
        probes = problem.probes(centre, self.count, spread, self.random)
        if probes is None:
            return self._differences(self._costs_of_known_decisions(), candidates, weights)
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

    def _costs_of_known_decisions(self) -> list[Floats]:
        """The decisions met so far, and at first those of single scenarios, from the cheapest to the dearest."""
        if len(self.known_costs) == 1:
            order = np.argsort(next(iter(self.known_costs.values())), kind="stable")
            for index in order[np.linspace(0, len(order) - 1, self.count).astype(int)]:
                decision = self.problem.solve(np.array([index]), np.ones(1)).decision
                self.known_costs[decision.tobytes()] = self.problem.costs(decision)
        return list(self.known_costs.values())

    def _differences(self, costs: list[Floats], candidates: Indices, weights: Floats) -> tuple[Floats, Floats]:
        """Each probe's costs less the mean over the probes. Probes that some scenario rules out are of no use."""
        costs = [column for column in costs if np.isfinite(column).all()]
        rows, total = (
            np.array([column[candidates] for column in costs]).T,
            np.array([weights @ column for column in costs]),
        )
        return rows - rows.mean(axis=1, keepdims=True), total - total.mean()
