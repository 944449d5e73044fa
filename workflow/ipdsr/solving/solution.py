"""What a solve returns."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.risk import Risk, expectation

IMPRECISE = "the solver's own gap or tolerances leave this distance"


@dataclass(frozen=True, eq=False)
class Solution:
    """A first-stage decision, its objective, and a proven bound on the optimum (−inf if there is none).

    `status` is "optimal" only if the bound proves the objective to the configured gap; otherwise it is "limit", and
    `reason` says why.
    """

    decision: Floats
    objective: float
    lower_bound: float
    status: str
    reason: str = ""

    @classmethod
    def judged(
        cls, decision: Floats, objective: float, lower_bound: float, tolerance: float, reason: str = ""
    ) -> "Solution":
        """The solution, optimal if its bound is within the absolute `tolerance`."""
        if objective - lower_bound <= tolerance < np.inf:
            return cls(decision, objective, min(lower_bound, objective), "optimal")
        return cls(decision, objective, lower_bound, "limit", reason or IMPRECISE)


def gap_tolerance(costs: Floats, weights: Floats, risk: Risk, gap: float) -> float:
    """The absolute gap that counts as closed. It is relative to the objective, unless that is all but 0."""
    return gap * max(abs(risk.objective(costs, weights)), 1e-2 * expectation(np.abs(costs), weights))
