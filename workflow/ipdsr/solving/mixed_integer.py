"""This module solves a program so that its integer variables are exactly whole.

A solver takes a value within 1e-6 of a whole number for that number. In a row such as x ≤ M·y with M = 1e8, a binary y
of 1e-6 then allows 100 units of x for free. We call that a *leak*. The solver's bound still holds, but its solution
does not. Where rounding breaks a row, we branch on the leaking variable ourselves.
"""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.branch_and_bound import NodeOrder, OpenNodes, split
from ipdsr.solving.certified_solve import solve_certified
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.solvers.registry import new_solver
from ipdsr.solving.stop_reasons import Stop

LEAK_TOLERANCE = 1e-6  # by how much rounding may break a row
# At 1e-10, the least that HiGHS takes, it has been seen to cut off the optimum.
STRICT_INTEGERS = Hints(integer_tolerance=1e-9)
MAX_NODES = 200


def solve_program(program: LinearProgram, settings: SolverSettings) -> Outcome:
    """Minimise a linear or mixed-integer program. A linear one's bound is certified; the other's is the solver's."""
    outcome = _solve_once(program, settings)
    if _leaking_column(program, outcome) is None:
        return outcome
    return _branch_on_leaks(program, settings.with_hints(STRICT_INTEGERS), outcome.bound)


def solve_with_integers_fixed(program: LinearProgram, values: Floats, settings: SolverSettings) -> Outcome:
    """Fix the integer variables at their rounded `values`, and solve the linear program that remains.

    Their terms move to the sides, where M − M is exactly 0. Within the solver's sums it could leave a rest.
    """
    rounded = np.round(values) * program.integer
    remaining = replace(
        program,
        bounds=np.where(program.integer, rounded, program.bounds),
        sides=program.sides - program.matrix @ rounded,
        entries=program.entries * ~program.integer[program.columns],
        integer=np.zeros_like(program.integer),
    )
    return _solve_once(remaining, settings)


def _solve_once(program: LinearProgram, settings: SolverSettings) -> Outcome:
    solver = new_solver(settings, program)
    if not program.integer.any():
        return solve_certified(solver, program, settings.gap)
    outcome = solver.solve()
    return outcome if outcome.status == "infeasible" else replace(outcome, values=solver.values())


def _leaking_column(program: LinearProgram, outcome: Outcome) -> int | None:
    """Return the integer variable whose rounding breaks a row the most, or None if rounding breaks none."""
    if outcome.values is None or not program.integer.any():
        return None
    moves = np.where(program.integer, np.round(outcome.values) - outcome.values, 0)
    columns = program.columns
    shifts = np.abs(program.entries * moves[columns])
    if shifts.max(initial=0) <= LEAK_TOLERANCE:
        return None
    activity = program.matrix @ (outcome.values + moves)
    is_broken = np.maximum(program.sides[0] - activity, activity - program.sides[1]) > LEAK_TOLERANCE
    shifts *= is_broken[program.rows]
    return int(columns[np.argmax(shifts)]) if shifts.max() > LEAK_TOLERANCE else None


def _branch_on_leaks(program: LinearProgram, settings: SolverSettings, root_bound: float) -> Outcome:
    """Split three ways on each leaking variable: at its rounded value, where it cannot leak; below it; and above it."""
    best, reason = Outcome("infeasible"), ""
    closed_bound = np.inf  # the least bound of any closed node
    nodes = OpenNodes(NodeOrder.DEPTH_FIRST)
    nodes.add(root_bound, program.bounds)
    for _ in range(MAX_NODES):
        if not nodes:
            break
        bound, box = nodes.take()
        if bound >= best.objective:
            continue
        node = replace(program, bounds=box)
        outcome = _solve_once(node, settings)
        if outcome.values is None:
            continue
        bound, column = max(bound, outcome.bound), _leaking_column(node, outcome)
        if column is not None:
            rounded = np.round(outcome.values[column])
            outcome = solve_with_integers_fixed(node, outcome.values, settings)
        if outcome.objective < best.objective:
            best = outcome
        if column is None or best.objective - bound <= settings.gap * abs(bound):
            closed_bound, reason = min(closed_bound, bound), reason or outcome.reason
            continue
        for part in split(box, column, [(rounded, rounded), (-np.inf, rounded - 1), (rounded + 1, np.inf)]):
            nodes.add(bound, part)
    if best.values is None:
        if nodes:
            raise SolverError("no solution with whole integers was found: make the model's big-M constants smaller")
        return best
    reason = Stop.BIG_M if nodes else reason
    bound = min(best.objective, closed_bound, nodes.least_bound)
    return replace(best, status="limit" if reason else "optimal", bound=bound, reason=reason)
