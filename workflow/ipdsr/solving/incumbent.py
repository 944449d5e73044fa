"""The best decision and the best bound that a search has come across."""

import bisect

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import Risk
from ipdsr.solving.searching import Step
from ipdsr.solving.solution import Solution, gap_tolerance

ROUNDING = 1e-9  # between a solver's objective and ours
SOLVER_TOLERANCE = 1e-6


class Incumbent:
    """`floor` is an absolute gap that always counts as closed."""

    def __init__(self, weights: Floats, risk: Risk, gap: float, floor: float) -> None:
        self.weights, self.risk, self.gap, self.floor = weights, risk, gap, floor
        self.decision, self.costs = np.empty(0), np.full(len(weights), np.inf)
        self.objective, self.tolerance, self._doubt = np.inf, 0.0, 0.0
        self._bounds = [-np.inf]  # rising

    def value(self, costs: Floats) -> float:
        return self.risk.objective(costs, self.weights) if np.isfinite(costs).all() else np.inf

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
                gap_tolerance(costs, self.weights, self.risk, gap) + self.floor
                for gap in (self.gap + ROUNDING, max(self.gap + ROUNDING, SOLVER_TOLERANCE))
            )

    def raise_bound(self, bound: float) -> None:
        if bound > self.bound:
            bisect.insort(self._bounds, bound)

    @property
    def bound(self) -> float:
        """A bound above a cost that has been reached is no bound."""
        return self._bounds[bisect.bisect_right(self._bounds, self.objective + self._doubt) - 1]

    @property
    def cutoff(self) -> float:
        """What costs at least this much need not be looked at."""
        return self.objective - self.tolerance

    def solution(self, reason: str = "") -> Solution:
        return Solution.judged(self.decision, self.objective, self.bound, self.tolerance, reason)

    def step(self, passes: float) -> Step:
        return Step(self.solution(), passes)
