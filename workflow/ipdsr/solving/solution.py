"""What a solve returns."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import Risk, expectation

ROUNDING = 1e-9  # no smaller relative gap can be told from 0
EXTENSIVE, CUTS, BRANCH_AND_CUT, GROUPS = "extensive", "cuts", "branch-and-cut", "groups"
IMPRECISE = "the solver's own gap or tolerances leave this distance"


@dataclass(frozen=True, eq=False)
class Solution:
    """A first-stage decision, its objective, and a proven bound on the optimum (−inf if there is none).

    `status` is "optimal" only if the bound proves the objective to the configured gap; otherwise it is "limit", and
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
        """The solution, optimal if its bound is within the absolute `tolerance`."""
        if objective - lower_bound <= tolerance < np.inf:
            return cls(decision, objective, min(lower_bound, objective), "optimal", "", algorithm)
        return cls(decision, objective, lower_bound, "limit", reason or IMPRECISE, algorithm)


def gap_tolerance(costs: Floats, weights: Floats, risk: Risk, gap: float, unit: float = 0.0) -> float:
    """The absolute gap that counts as closed, which is `gap` times the objective.

    An objective that is 0 but for rounding, beside the costs or their `unit`, needs a bound that is so too.
    """
    size, zero = abs(risk.objective(costs, weights)), ROUNDING * max(expectation(np.abs(costs), weights), min(unit, 1))
    return max(gap, ROUNDING) * size if size > zero else zero
