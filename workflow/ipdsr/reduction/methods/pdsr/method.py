"""This module solves PDSR's MIP: exactly for a small N, and otherwise by local search on the same objective.

The *anchor* is the representative at the reduced set's VaR. Once it is fixed, every product in the appendix's MIP has a
constant factor. What is left is a p-median problem, with two limits on the weight round the anchor.
"""

import time

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.medoids import greedy_medoids, swapped_medoids
from ipdsr.reduction.methods.pdsr.bound import ProblemSpace, project
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import Hints, MethodSettings, SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

SEARCHED_ANCHORS = 3  # the local search tries those nearest to the scenario at the VaR
STRICT_MARGIN = 1e-6  # the margin that stands for "below α" in the MIP


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select k scenarios by PDSR."""
    start = time.perf_counter()
    space = project(problem)
    projected = time.perf_counter()
    assigned, status = partition(space, k, settings)
    chosen = np.unique(assigned)
    notes = [] if status == "optimal" else ["pdsr is a heuristic here: its selection is not proven to solve its MIP."]
    history = [{"iteration": 1, "loss": space.unit * space.bracket(assigned), "selection_status": status}]
    return Selection(
        indices=space.order[chosen],
        weights=np.bincount(assigned, space.probabilities)[chosen].astype(float),
        history=history,
        processing_seconds=projected - start,
        clustering_seconds=time.perf_counter() - projected,
        notes=notes,
        assignments=space.order[assigned][np.argsort(space.order)],
    )


def partition(space: ProblemSpace, k: int, settings: MethodSettings) -> tuple[Indices, str]:
    """Take step 2 of PDSR. Return each scenario's representative, and "optimal", "limit" or "heuristic"."""
    size = len(space.order)
    nearest = np.lexsort((np.arange(size) != space.threshold, space.distances[space.threshold]))
    best = min((_search(space, k, anchor) for anchor in nearest[:SEARCHED_ANCHORS]), key=space.bracket)
    if size > settings.pdsr.exact_limit:
        return best, "heuristic"
    status = "optimal"
    solver = SolverSettings(gap=1e-9, node_limit=settings.solver.node_limit)
    for anchor in nearest:
        assigned, outcome = _solve_exactly(space, k, anchor, space.bracket(best), solver)
        if outcome == "limit":
            status = "limit"
        if assigned is not None:
            best = min(best, assigned, key=space.bracket)
    return best, status


def _solve_exactly(
    space: ProblemSpace, k: int, anchor: int, known: float, settings: SolverSettings
) -> tuple[Indices | None, str]:
    """Solve the MIP for one anchor. Return the assignments, or None if there are none to offer, and a status.

    The binary vᵢⱼ assigns scenario i to j, and ωⱼ = Σᵢ γᵢ·vᵢⱼ. An anchor that cannot beat the `known` bracket is
    skipped.

        minimise    Σᵢⱼ costsᵢⱼ·vᵢⱼ
        subject to  Σⱼ vᵢⱼ = 1,  vᵢⱼ ≤ vⱼⱼ,  Σⱼ vⱼⱼ = K
                    Σ ωⱼ over j < anchor  <  α  ≤  Σ ωⱼ over j ≤ anchor
    """
    size, costs = len(space.order), space.assignment_costs(anchor)
    if np.sum(costs.min(axis=1)) >= known:
        return None, "optimal"
    identity, ones, positions = sparse.eye_array(size), np.ones((1, size)), np.arange(size)
    is_chosen = sparse.csr_array((ones[0], (positions, positions * (size + 1))), shape=(size, size**2))
    weights = sparse.kron(space.probabilities[None], identity)
    rows = [
        (sparse.kron(identity, ones), 1, 1),
        (sparse.eye_array(size**2) - sparse.kron(ones.T, is_chosen), -np.inf, 0),
        (ones @ is_chosen, k, k),
        (1.0 * (positions < anchor)[None] @ weights, -np.inf, space.level - STRICT_MARGIN),
        (1.0 * (positions <= anchor)[None] @ weights, space.level, np.inf),
    ]
    lower, upper = (np.concatenate([np.full(row[0].shape[0], row[side], float) for row in rows]) for side in (1, 2))
    matrix = sparse.vstack([sparse.csr_array(row[0]) for row in rows])
    bounds = np.zeros(size**2), np.ones(size**2)
    program = LinearProgram.of(costs.ravel(), bounds, matrix, (lower, upper), integer=True)
    solver = new_solver(settings.with_hints(Hints(integer_tolerance=STRICT_MARGIN / 100)), program)
    try:
        status = solver.solve().status
    except SolverError:
        return None, "limit"
    if status == "infeasible":
        return None, status
    return np.reshape(solver.values(), (size, size)).argmax(axis=1), status


def _search(space: ProblemSpace, k: int, anchor: int) -> Indices:
    """Return good assignments for one anchor, by two rounds of swapping representatives.

    The swaps ignore the limits on weight, which `_assign` then restores. The second round prices them in: it rewards
    weight at and above the anchor by what the first round paid to move it there.
    """
    costs = space.assignment_costs(anchor)
    upper_weights = space.probabilities[:, None] * (np.arange(len(costs)) >= anchor)
    chosen = greedy_medoids(costs, k, first=anchor)
    partitions = []
    reward = 0.0
    for _ in range(2):
        chosen = swapped_medoids(costs - reward * upper_weights, chosen)
        assigned, reward = _assign(space, costs, chosen, anchor)
        partitions.append(assigned)
    return min(partitions, key=space.bracket)


def _assign(space: ProblemSpace, costs: Floats, chosen: Indices, anchor: int) -> tuple[Indices, float]:
    """Assign each scenario to its cheapest representative, then make the cheapest moves that put the VaR at the anchor.

    Return the assignments, and the last move's cost per unit of weight, which is negative if it went downwards.
    """
    rows, probabilities = np.arange(len(costs)), space.probabilities
    price = 0.0
    assigned = chosen[costs[:, chosen].argmin(axis=1)]
    assigned[chosen] = chosen
    # At most 1 − α of the weight may lie above the anchor, and less than α below it.
    for side, allowed, max_mass in ((1, chosen <= anchor, 1 - space.level), (-1, chosen >= anchor, space.level)):
        targets = chosen[allowed][costs[:, chosen[allowed]].argmin(axis=1)]
        extra = (costs[rows, targets] - costs[rows, assigned]) / probabilities
        beyond = side * (assigned - anchor) > 0
        mass = probabilities[beyond].sum()
        movable = np.flatnonzero(beyond & (assigned != rows))
        for row in movable[np.argsort(extra[movable], kind="stable")]:
            if mass < max_mass:
                break
            assigned[row] = targets[row]
            mass -= probabilities[row]
            price = -side * extra[row]
    return assigned, price
