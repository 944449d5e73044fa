"""This module defines the solution of a two-stage problem, and when it counts as optimal."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import RiskMeasure, expectation
from ipdsr.solving.stop_reasons import Stop

ROUNDING = 1e-9  # no smaller relative gap can be told from 0
# The algorithms that can give a bound, as `summary.json` names them.
EXTENSIVE, CUTS, BRANCH_AND_CUT, GROUPS = "extensive", "cuts", "branch-and-cut", "groups"


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution is a first-stage decision, its objective, and a proven bound on the optimum (−inf if there is none).

    `status` is "optimal" only if the bound proves the objective to the configured gap. Otherwise it is "limit", and
    `reason` says why. `algorithm` is the one that gave the bound.
    """

    decision: Floats
    objective: float
    lower_bound: float
    status: str
    reason: str = ""
    algorithm: str = EXTENSIVE

    @classmethod
    def judged(
        cls,
        decision: Floats,
        objective: float,
        lower_bound: float,
        tolerance: float,
        reason: str = "",
        algorithm: str = EXTENSIVE,
    ) -> "Solution":
        """Make a solution whose status is "optimal" if its bound is within the absolute `tolerance`."""
        if objective - lower_bound <= tolerance < np.inf:
            return cls(decision, objective, min(lower_bound, objective), "optimal", "", algorithm)
        return cls(decision, objective, lower_bound, "limit", reason or Stop.TOLERANCES, algorithm)


def gap_tolerance(costs: Floats, weights: Floats, risk: RiskMeasure, gap: float, cost_unit: float = 0.0) -> float:
    """Return the absolute gap that counts as closed, which is `gap` times the objective of these costs.

    If the objective is 0 up to rounding, no relative gap can close. A tiny absolute tolerance is used then, in
    proportion to the costs or to `cost_unit`, the unit in which the solver counts them.
    """
    size = abs(risk.objective(costs, weights))
    nearly_zero = ROUNDING * max(expectation(np.abs(costs), weights), min(cost_unit, 1))
    return max(gap, ROUNDING) * size if size > nearly_zero else nearly_zero
