"""This module branches on a small integer first stage before any other integer, as HiGHS takes no priorities.

With CVaR, the linear relaxation of an extensive form is weak until its first stage is fixed, and a solver spends its
search on the many integers of the second stage. So we bisect the first stage's ranges, bound each node by the linear
relaxation, and hand the solver the mixed-integer program only at a leaf, where the whole decision is fixed.
"""

import contextlib
from dataclasses import replace

import numpy as np

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.branch_and_bound import NodeOrder, OpenNodes, split
from ipdsr.solving.certified_solve import solve_certified
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.solvers.registry import has_time_limit, new_solver
from ipdsr.solving.stop_reasons import first_reason

MAX_DECISIONS = 1024  # the first stage is small if its bounds allow no more
MAX_LEAVES = 8  # if the relaxation rules out too little to stay below this, the solver's own search is the better


def solve_first_stage_first(program: LinearProgram, decision_size: int, settings: SolverSettings) -> Outcome:
    """Minimise the program, whose first `decision_size` columns are the first stage.

    Where branching on those does not apply or does not pay, this is `solve_program`.
    """
    lower, upper = program.bounds[:, :decision_size]
    choices = np.floor(upper) - np.ceil(lower) + 1
    is_small = (
        program.integer[:decision_size].all()
        and (choices >= 1).all()
        and np.log2(choices).sum() <= np.log2(MAX_DECISIONS)
    )
    # The user's time limit is for one solve, and not for each of several.
    if is_small and program.integer[decision_size:].any() and not has_time_limit(settings):
        with contextlib.suppress(SolverError):  # as where the relaxation is unbounded
            if (outcome := _branch_on_first_stage(program, decision_size, settings)) is not None:
                return outcome
    return solve_program(program, settings)


def _branch_on_first_stage(program: LinearProgram, decision_size: int, settings: SolverSettings) -> Outcome | None:
    """Search by best bound. Return None if more than `MAX_LEAVES` decisions would have to be solved."""
    relaxation = replace(program, bounds=program.bounds.copy(), integer=np.zeros_like(program.integer))
    solver, second_stage_bounds = new_solver(settings, relaxation), program.bounds[:, decision_size:]
    nodes = OpenNodes(NodeOrder.BEST_BOUND_THEN_OLDEST)
    lower, upper = program.bounds[:, :decision_size]
    nodes.add(-np.inf, np.array([np.ceil(lower), np.floor(upper)]))
    leaves: list[Outcome] = []
    best = Outcome("infeasible")
    while nodes and (best.values is None or best.objective - nodes.least_bound > settings.gap * abs(best.objective)):
        bound, box = nodes.take()
        if (box[0] == box[1]).all():
            if len(leaves) == MAX_LEAVES:
                return None
            outcome = solve_program(replace(program, bounds=np.hstack([box, second_stage_bounds])), settings)
            if outcome.objective < best.objective:
                best = outcome
            leaves.append(replace(outcome, bound=np.inf if outcome.values is None else max(outcome.bound, bound)))
            continue
        column = int(np.argmax(box[0] < box[1]))
        middle = np.floor(box[:, column].mean())
        for half in split(box, column, [(-np.inf, middle), (middle + 1, np.inf)]):
            solver.set_column_bounds(np.arange(decision_size), *half)
            relaxation.bounds[:, :decision_size] = half
            nodes.add(max(solve_certified(solver, relaxation, settings.gap).bound, bound), half)
    if best.values is None:
        return best
    bound = min(nodes.least_bound, *(leaf.bound for leaf in leaves))
    reason = first_reason(leaf.reason for leaf in leaves)
    return replace(best, status="limit" if reason else "optimal", bound=bound, reason=reason)
