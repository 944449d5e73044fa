"""The appendix's bound on OG: the problem-driven distance, and the bracket that PDSR minimises."""

from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.risk import PROBABILITY_TOLERANCE, Risk


@dataclass(frozen=True, eq=False)
class ProblemSpace:
    """The scenarios from the cheapest to the dearest. `order` has their places in the problem.

    `distances` is d(ξ_i, ξ_j) of the appendix, in multiples of `unit`.
    """

    distances: Floats
    probabilities: Floats
    risk: Risk
    order: Indices
    unit: float = 1.0

    @property
    def threshold(self) -> int:
        """m: the scenario at the VaR of all scenarios."""
        return int(self.risk.value_at_risk(np.arange(len(self.order), dtype=float), self.probabilities))

    def anchor(self, assigned: Indices) -> int:
        """n: the representative at the VaR, when scenario i is represented by `assigned[i]`."""
        return int(self.risk.value_at_risk(assigned.astype(float), self.probabilities))

    def assignment_costs(self, anchor: int) -> Floats:
        """What it adds to the bracket to represent i by j, by the appendix's table of coefficients."""
        distances, factor, threshold = self.distances, self.risk.tail_factor, self.threshold
        places = np.arange(len(distances))
        in_tail, was_in_tail = places > anchor, (places > threshold)[:, None]
        costs = distances + factor * in_tail * (distances + distances[threshold, anchor])
        costs += factor * (in_tail != was_in_tail) * distances[:, [threshold]]
        return self.probabilities[:, None] * (costs + self.risk.weight * distances[threshold, anchor])

    def bracket(self, assigned: Indices) -> float:
        """The objective of the appendix's MIP."""
        return float(self.assignment_costs(self.anchor(assigned))[np.arange(len(assigned)), assigned].sum())

    @property
    def level(self) -> float:
        """α, less what sums of probabilities lose by rounding."""
        return self.risk.confidence - PROBABILITY_TOLERANCE


def project(problem: Problem) -> ProblemSpace:
    """Step 1 of PDSR: every scenario's own best decision, costed on every scenario.

    The appendix sorts by cost without naming a decision. We use the best of these N decisions.
    """
    scenarios = problem.scenarios
    alone = (problem.solve(np.array([index]), np.ones(1)) for index in progress(range(len(scenarios)), "pdsr"))
    costs = np.array([problem.costs(solution.decision) for solution in alone])
    if np.isinf(costs).any():
        own, other = np.argwhere(np.isinf(costs))[0]
        raise UnsuitableError(
            f"{scenarios.source}: pdsr needs every decision to be feasible in every scenario, but that of scenario "
            f"'{scenarios.labels[own]}' is infeasible in '{scenarios.labels[other]}'. Use ipdsr or ipdsr-plus."
        )
    costs, unit = unit_scale(costs, 8)
    best = min(costs, key=lambda row: problem.risk.objective(row, scenarios.probabilities))
    order = np.argsort(best, kind="stable")
    regrets = (costs - np.diag(costs))[np.ix_(order, order)]
    distances, spread = unit_scale(np.maximum(regrets + regrets.T, 0), 8)
    return ProblemSpace(distances, scenarios.probabilities[order], problem.risk, order, unit * spread)


def lemma_factor(space: ProblemSpace, costs: Floats) -> float:
    """The least h with |f(z, ξ_i) − f(z, ξ_j)| ≤ h·d(ξ_i, ξ_j) for these `costs`; infinite if there is none."""
    differences = np.abs(costs[space.order, None] - costs[space.order])
    unlike = differences > 1e-9 * np.abs(costs).max()
    with np.errstate(divide="ignore"):
        return float(np.max(differences[unlike] / (space.unit * space.distances[unlike]), initial=0.0))
