"""This module computes scenario effectiveness (SE), equation (9): how OG changes without one representative."""

from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.replication.evaluation.indices import Record, distribution, gap_percent, worst_cases


def effectiveness(problem: Problem, reduction: Record, benchmark: Record) -> list[dict[str, Any]]:
    """Return the rows of Table I: each representative with its SE, from the lowest cost up.

    The other weights are scaled to sum to 1. SE is infinite if the decision is then infeasible in some scenario, and
    undefined for a single representative.
    """
    indices, weights = np.array(reduction["indices"]), np.array(reduction["weights"])
    costs, probabilities, risk = distribution(benchmark)
    gap = gap_percent(reduction["objective"], benchmark["objective"])
    is_worst_case = worst_cases(costs, probabilities, risk)
    rows = []
    for position in np.argsort(costs[indices], kind="stable"):
        index = indices[position]
        rows.append(
            {
                "scenario": problem.scenarios.labels[index],
                "weight": weights[position],
                "se_percent": _gap_without(problem, indices, weights, position, benchmark) - gap,
                "cost": costs[index],
                "worst_case": "yes" if is_worst_case[index] else "no",
            }
        )
    return rows


def _gap_without(problem: Problem, indices: Indices, weights: Floats, position: int, benchmark: Record) -> float:
    """Return the set's OG without its representative at `position`."""
    _, probabilities, risk = distribution(benchmark)
    other_weights = np.delete(weights, position)
    if not len(other_weights):
        return np.nan
    costs = problem.costs(problem.solve(np.delete(indices, position), other_weights / other_weights.sum()).decision)
    if not np.isfinite(costs[probabilities > 0]).all():
        return np.inf
    return gap_percent(risk.objective(costs, probabilities), benchmark["objective"])
