"""The best decision and the best bound that a search has come across."""

import bisect
from operator import itemgetter

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import Risk
from ipdsr.solving.searching import Step
from ipdsr.solving.solution import EXTENSIVE, Solution, gap_tolerance

SOLVER_TOLERANCE = 1e-6


class Incumbent:
    """`unit` is a usual cost, beside which an objective may count as 0."""

    def __init__(self, weights: Floats, risk: Risk, gap: float, unit: float) -> None:
        self.weights, self.risk, self.gap, self.unit = weights, risk, gap, unit
        self.decision, self.costs = np.empty(0), np.full(len(weights), np.inf)
        self.objective, self.tolerance, self._doubt = np.inf, 0.0, 0.0
        self._bounds = [(-np.inf, EXTENSIVE)]  # rising, each with the algorithm that gave it

    def value(self, costs: Floats) -> float:
        return self.risk.objective(costs, self.weights) if np.isfinite(costs).all() else np.inf

    def least(self, bounds: Floats) -> float:
        """The bound on an objective that follows from these bounds on its costs."""
        return -np.inf if np.isneginf(bounds).any() and bounds.max() < np.inf else self.value(bounds)

    def weightiest_first(self, costs: Floats) -> Indices:
        """The order in which to cost scenarios that are known to cost at least this, so as to rule a decision out."""
        return np.lexsort([-costs, -self.risk.weights(costs, self.weights).round(12)])

    def offer(self, decision: Floats, costs: Floats) -> None:
        """With its exact costs, which may be infinite."""
        if not len(self.decision):
            self.decision = decision
        if (value := self.value(costs)) < self.objective:
            self.decision, self.costs, self.objective = decision, costs, value
            self.tolerance, self._doubt = (
                gap_tolerance(costs, self.weights, self.risk, gap, self.unit)
                for gap in (self.gap, max(self.gap, SOLVER_TOLERANCE))
            )

    def raise_bound(self, bound: float, algorithm: str) -> None:
        if bound > self.bound or self.bound == -np.inf:
            bisect.insort(self._bounds, (bound, algorithm), key=itemgetter(0))

    @property
    def bound(self) -> float:
        return self._standing[0]

    @property
    def cutoff(self) -> float:
        """What costs at least this much need not be looked at."""
        return self.objective - self.tolerance

    def solution(self, reason: str = "") -> Solution:
        bound, algorithm = self._standing
        return Solution.judged(self.decision, self.objective, bound, self.tolerance, reason, algorithm)

    def step(self, passes: float) -> Step:
        return Step(self.solution(), passes)

    @property
    def _standing(self) -> tuple[float, str]:
        """A bound above a cost that has been reached is no bound."""
        return self._bounds[bisect.bisect_right(self._bounds, self.objective + self._doubt, key=itemgetter(0)) - 1]
