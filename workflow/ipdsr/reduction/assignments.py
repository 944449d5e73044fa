"""This module assigns each scenario to the representative that stands for it.

An array of assignments has, for each scenario, the index of its representative. A representative's *cluster* is the set
of scenarios that are assigned to it.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.problems.problem import Problem
from ipdsr.reduction.validation import Iterate, validate

UNASSIGNED = -1


def completed_assignments(assignments: Indices, chosen: Indices, singletons: Indices, costs: Floats) -> Indices:
    """Return assignments that name one of the `chosen` for every scenario, and each of these for itself.

    A scenario that has none of them gets the one that is nearest in cost. The `singletons` are meant to stand only
    for themselves, so they take such scenarios only if there is no other representative.
    """
    assignments = assignments.copy()
    assignments[chosen] = chosen
    unassigned = np.flatnonzero(~np.isin(assignments, chosen))
    ordinary = np.setdiff1d(chosen, singletons)
    candidates = ordinary if len(ordinary) else chosen
    costs = unit_scale(np.minimum(costs, costs[np.isfinite(costs)].max()), 9)[0]
    levels, first_at_level = np.unique(costs[candidates], return_index=True)
    nearest_level = np.searchsorted((levels[:-1] + levels[1:]) / 2, costs[unassigned])
    assignments[unassigned] = candidates[first_at_level[nearest_level]]
    return assignments


def with_cluster_weights(
    problem: Problem, iterate: Iterate, assignments: Indices, kept: Indices
) -> tuple[Iterate, Indices]:
    """Return the iterate and the assignments, changed so that each weight is its cluster's probability.

    Validation may have added scenarios for feasibility. Each of these becomes a cluster by itself, and then so does
    each of the `kept`. New weights are validated again, which may add more.
    """
    while True:
        singletons = np.append(kept, iterate.required).astype(np.intp)
        if iterate.required:
            assignments = np.where(np.isin(assignments, singletons), UNASSIGNED, assignments)
        assignments = completed_assignments(assignments, iterate.indices, singletons, iterate.costs)
        weights = np.bincount(assignments, problem.scenarios.probabilities)[iterate.indices].astype(float)
        if np.allclose(weights, iterate.weights, 1e-9, 0):
            return iterate, assignments
        before = iterate.indices
        iterate = validate(problem, iterate.indices, weights, iterate.required, kept)
        if np.array_equal(iterate.indices, before):
            return iterate, assignments
