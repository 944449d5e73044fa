"""Which representative stands for which scenario."""

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.problems.problem import Problem
from ipdsr.reduction.validation import Iterate, validate

UNASSIGNED = -1


def completed(assignments: Indices, chosen: Indices, alone: Indices, costs: Floats) -> Indices:
    """Each of the `chosen` stands for itself. A scenario that has none of them gets the nearest in cost.

    That is one of those that should stand `alone` only if there is no other.
    """
    assignments = assignments.copy()
    assignments[chosen] = chosen
    orphans, others = np.flatnonzero(~np.isin(assignments, chosen)), np.setdiff1d(chosen, alone)
    costs = unit_scale(np.minimum(costs, costs[np.isfinite(costs)].max()), 9)[0]
    candidates = others if len(others) else chosen
    levels, firsts = np.unique(costs[candidates], return_index=True)
    assignments[orphans] = candidates[firsts[np.searchsorted((levels[:-1] + levels[1:]) / 2, costs[orphans])]]
    return assignments


def with_cluster_weights(problem: Problem, found: Iterate, assignments: Indices, kept: Indices) -> tuple[Iterate, Indices]:
    """Make each weight the sum of its members' probabilities, also after feasibility has changed the set.

    A scenario that has joined for feasibility is a cluster by itself, and then so is each of the `kept`.
    """
    while True:
        alone = np.append(kept, found.required).astype(np.intp)
        if found.required:
            assignments = np.where(np.isin(assignments, alone), UNASSIGNED, assignments)
        assignments = completed(assignments, found.indices, alone, found.costs)
        weights = np.bincount(assignments, problem.scenarios.probabilities)[found.indices].astype(float)
        if np.allclose(weights, found.weights, 1e-9, 0):
            return found, assignments
        before, found = found.indices, validate(problem, found.indices, weights, found.required, kept)
        if np.array_equal(found.indices, before):
            return found, assignments
