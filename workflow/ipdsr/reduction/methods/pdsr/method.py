"""PDSR, from the paper's appendix: exact on small sets, and by local search on the same objective otherwise.

Once the representative at the VaR (the anchor) is fixed, every product in the appendix's MIP has a constant factor.
What is left is a p-median problem, with two limits on the weight round the anchor.
"""

import time

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import refuse_above
from ipdsr.reduction.medoids import greedy_medoids, swapped_medoids
from ipdsr.reduction.methods.pdsr.bound import ProblemSpace, project
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import Hints, MethodSettings, SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

MAX_SCENARIOS = 2000
SEARCHED_ANCHORS = 3
STRICTLY = 1e-6  # the margin that stands for "below α" in the MIP


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    refuse_above(MAX_SCENARIOS, problem, "pdsr", "it costs every scenario's decision on every scenario")
    start = time.perf_counter()
    space = project(problem)
    projected = time.perf_counter()
    assigned, status = partition(space, k, settings)
    chosen = np.unique(assigned)
    notes = [] if status == "optimal" else ["pdsr is a heuristic here: its selection is not proven to solve its MIP."]
    history = [{"iteration": 1, "loss": space.unit * space.bracket(assigned), "selection_status": status}]
    weights = np.bincount(assigned, space.probabilities)[chosen].astype(float)
    seconds, assignments = (projected - start, time.perf_counter() - projected), space.order[assigned]
    return Selection(space.order[chosen], weights, history, *seconds, notes, assignments[np.argsort(space.order)])


def partition(space: ProblemSpace, k: int, settings: MethodSettings) -> tuple[Indices, str]:
    """Each scenario's representative, and "optimal", "limit" or "heuristic"."""
    size = len(space.order)
    nearest = np.lexsort((np.arange(size) != space.threshold, space.distances[space.threshold]))
    best = min((_search(space, k, anchor) for anchor in nearest[:SEARCHED_ANCHORS]), key=space.bracket)
    if size > settings.pdsr.exact_limit:
        return best, "heuristic"
    status, solver = "optimal", SolverSettings(gap=1e-9, node_limit=settings.solver.node_limit)
    for anchor in nearest:
        assigned, outcome = _solve_exactly(space, k, anchor, space.bracket(best), solver)
        status = "limit" if outcome == "limit" else status
        if assigned is not None:
            best = min(best, assigned, key=space.bracket)
    return best, status


def _solve_exactly(
    space: ProblemSpace, k: int, anchor: int, known: float, settings: SolverSettings
) -> tuple[Indices | None, str]:
    """The appendix's MIP in v, row by row, for one anchor. None if it cannot beat the `known` bracket."""
    size, costs = len(space.order), space.assignment_costs(anchor)
    if np.sum(costs.min(axis=1)) >= known:
        return None, "optimal"
    identity, ones, places = sparse.eye_array(size), np.ones((1, size)), np.arange(size)
    is_chosen = sparse.csr_array((ones[0], (places, places * (size + 1))), shape=(size, size**2))
    weights = sparse.kron(space.probabilities[None], identity)
    rows = [
        (sparse.kron(identity, ones), 1, 1),
        (sparse.eye_array(size**2) - sparse.kron(ones.T, is_chosen), -np.inf, 0),
        (ones @ is_chosen, k, k),
        (1.0 * (places < anchor)[None] @ weights, -np.inf, space.level - STRICTLY),
        (1.0 * (places <= anchor)[None] @ weights, space.level, np.inf),
    ]
    lower, upper = (np.concatenate([np.full(row[0].shape[0], row[side], float) for row in rows]) for side in (1, 2))
    matrix = sparse.vstack([sparse.csr_array(row[0]) for row in rows])
    bounds = np.zeros(size**2), np.ones(size**2)
    program = LinearProgram.of(costs.ravel(), bounds, matrix, (lower, upper), integer=True)
    solver = new_solver(settings.with_hints(Hints(integer_tolerance=STRICTLY / 100)), program)
    try:
        status = solver.solve().status
    except SolverError:
        return None, "limit"
    if status == "infeasible":
        return None, status
    return np.reshape(solver.values(), (size, size)).argmax(axis=1), status


def _search(space: ProblemSpace, k: int, anchor: int) -> Indices:
    """Swap representatives; then reward weight at and above the anchor by what it took to get it there, and repeat."""
    costs, probabilities = space.assignment_costs(anchor), space.probabilities
    upper = probabilities[:, None] * (np.arange(len(costs)) >= anchor)
    chosen, found, reward = greedy_medoids(costs, k, first=anchor), [], 0.0
    for _ in range(2):
        chosen = swapped_medoids(costs - reward * upper, chosen)
        assigned, reward = _assign(space, costs, chosen, anchor)
        found.append(assigned)
    return min(found, key=space.bracket)


def _assign(space: ProblemSpace, costs: Floats, chosen: Indices, anchor: int) -> tuple[Indices, float]:
    """Each scenario to its cheapest representative, then the cheapest moves that put the VaR at the anchor."""
    rows, probabilities, price = np.arange(len(costs)), space.probabilities, 0.0
    assigned = chosen[costs[:, chosen].argmin(axis=1)]
    assigned[chosen] = chosen
    # At most 1 − α of the weight may lie above the anchor, and less than α below it.
    for side, allowed, most in ((1, chosen <= anchor, 1 - space.level), (-1, chosen >= anchor, space.level)):
        targets = chosen[allowed][costs[:, chosen[allowed]].argmin(axis=1)]
        extra = (costs[rows, targets] - costs[rows, assigned]) / probabilities
        beyond = side * (assigned - anchor) > 0
        mass = probabilities[beyond].sum()
        movable = np.flatnonzero(beyond & (assigned != rows))
        for row in movable[np.argsort(extra[movable], kind="stable")]:
            if mass < most:
                break
            assigned[row], mass, price = targets[row], mass - probabilities[row], -side * extra[row]
    return assigned, price
