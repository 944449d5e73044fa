"""The incumbent is the best decision that a search has found. It is kept together with the best bound."""

import bisect
from operator import itemgetter

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.risk import RiskMeasure
from ipdsr.solving.search import Step
from ipdsr.solving.solution import EXTENSIVE, Solution, gap_tolerance

SOLVER_TOLERANCE = 1e-6  # a bound may exceed a cost that was reached by this share, before it counts as refuted


class Incumbent:
    """An incumbent has the best `decision` so far, its `costs` and `objective`, and the best `bound`.

    Several algorithms may report to one. The objective is +inf until a feasible decision is known. `tolerance` is the
    absolute distance that the relative `gap` allows. `cost_unit` is the unit in which the solver counts costs.
    """

    def __init__(self, weights: Floats, risk: RiskMeasure, gap: float, cost_unit: float) -> None:
        self.weights, self.risk, self.gap, self.cost_unit = weights, risk, gap, cost_unit
        self.decision, self.costs, self.objective = np.empty(0), np.full(len(weights), np.inf), np.inf
        self.tolerance = 0.0
        self._refuting_distance = 0.0
        self._bounds = [(-np.inf, EXTENSIVE)]  # in rising order, each with the algorithm that gave it

    @property
    def is_feasible(self) -> bool:
        """Tell whether a decision is known that is feasible in every scenario."""
        return self.objective < np.inf

    @property
    def bound(self) -> float:
        """Return the best bound."""
        return self._best_unrefuted[0]

    @property
    def cutoff(self) -> float:
        """Return the objective from which on a decision is not worth finding."""
        return self.objective - self.tolerance

    def offer(self, decision: Floats, costs: Floats) -> None:
        """Keep a decision if its exact `costs` make it the best. The first is kept even if it is infeasible."""
        if not len(self.decision):
            self.decision = decision
        if (objective := self.objective_of(costs)) < self.objective:
            self.decision, self.costs, self.objective = decision, costs, objective
            self.tolerance = gap_tolerance(costs, self.weights, self.risk, self.gap, self.cost_unit)
            self._refuting_distance = gap_tolerance(costs, self.weights, self.risk, SOLVER_TOLERANCE, self.cost_unit)

    def raise_bound(self, bound: float, algorithm: str) -> None:
        """Keep a bound if it is the best."""
        if bound > self.bound or self.bound == -np.inf:
            bisect.insort(self._bounds, (bound, algorithm), key=itemgetter(0))

    def objective_of(self, costs: Floats) -> float:
        """Return the objective of these costs, or +inf unless all are finite."""
        return self.risk.objective(costs, self.weights) if np.isfinite(costs).all() else np.inf

    def bound_from(self, cost_bounds: Floats) -> float:
        """Return the bound on a decision's objective that follows from a lower bound on each of its costs."""
        if np.isneginf(cost_bounds).any() and cost_bounds.max() < np.inf:
            return -np.inf
        return self.objective_of(cost_bounds)

    def costing_order(self, cost_bounds: Floats) -> Indices:
        """Order the scenarios so as to rule a decision out early: by risk-adjusted probability, and then by cost."""
        return np.lexsort([-cost_bounds, -self.risk.adjusted_probabilities(cost_bounds, self.weights).round(12)])

    def solution(self, reason: str = "") -> Solution:
        """Return the decision and bound as a solution. `reason` is given if they do not close the gap."""
        bound, algorithm = self._best_unrefuted
        return Solution.judged(self.decision, self.objective, bound, self.tolerance, reason, algorithm)

    def step(self, passes: float) -> Step:
        """Return a step of a search, with the work that was done since the last."""
        return Step(self.solution(), passes)

    @property
    def _best_unrefuted(self) -> tuple[float, str]:
        """A bound above an objective that has been reached is false, so the one before it counts."""
        limit = self.objective + self._refuting_distance
        return self._bounds[bisect.bisect_right(self._bounds, limit, key=itemgetter(0)) - 1]
