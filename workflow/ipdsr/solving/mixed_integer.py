"""Solving a program so that its integers are truly whole.

HiGHS takes a value within 1e-6 of a whole number for it, which a big-M of 1e8 turns into 100 units for free. Its
bound still holds then, but its solution does not.
"""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.checked_runs import run_checked
from ipdsr.solving.gateway import Outcome, load_program, new_highs, run_highs
from ipdsr.solving.linear_program import LinearProgram

LEAK = 1e-6  # by how much rounding may break a row
# At 1e-10, the least that HiGHS takes, it has been seen to cut off the optimum.
STRICT = {"mip_feasibility_tolerance": 1e-9}
MOST_BRANCHES = 200


def solve_program(program: LinearProgram, settings: SolverSettings) -> Outcome:
    outcome = _solve_once(program, settings)
    if _leaking_column(program, outcome) is None:
        return outcome
    return _branch(program, settings.with_defaults(STRICT), outcome.bound)


def _solve_once(program: LinearProgram, settings: SolverSettings) -> Outcome:
    # A new instance, as HiGHS counts a time limit over all the runs of one.
    highs = new_highs(settings)
    load_program(highs, program)
    if not program.integer.any():
        return run_checked(highs, program, settings.gap)
    outcome = run_highs(highs, integer=True)
    return (
        outcome if outcome.status == "infeasible" else replace(outcome, values=np.array(highs.getSolution().col_value))
    )


def _leaking_column(program: LinearProgram, outcome: Outcome) -> int | None:
    """The integer whose rounding breaks a row the most."""
    if outcome.values is None or not program.integer.any():
        return None
    moves = np.where(program.integer, np.round(outcome.values) - outcome.values, 0)
    columns = program.columns
    shifts = np.abs(program.entries * moves[columns])
    if shifts.max(initial=0) <= LEAK:
        return None
    activity = program.matrix @ (outcome.values + moves)
    broken = np.maximum(program.sides[0] - activity, activity - program.sides[1]) > LEAK
    shifts *= broken[program.rows]
    return int(columns[np.argmax(shifts)]) if shifts.max() > LEAK else None


def _branch(program: LinearProgram, settings: SolverSettings, bound: float) -> Outcome:
    """Hold each leaking integer at its whole value, below it, and above it. A held column cannot leak."""
    best, closed, reason = Outcome("infeasible"), np.inf, ""
    nodes = [(bound, program.bounds)]
    for _ in range(MOST_BRANCHES):
        if not nodes:
            break
        bound, bounds = nodes.pop()
        if bound >= best.objective:
            continue
        node = replace(program, bounds=bounds)
        outcome = _solve_once(node, settings)
        if outcome.values is None:
            continue
        bound, column = max(bound, outcome.bound), _leaking_column(node, outcome)
        if column is not None:
            whole = np.round(outcome.values[column])
            outcome = with_whole_integers(node, outcome.values, settings)
        best = min(best, outcome, key=lambda found: found.objective)
        if column is None or best.objective - bound <= settings.gap * abs(bound):
            closed, reason = min(closed, bound), reason or outcome.reason
            continue
        for lower, upper in ((whole, whole), (bounds[0, column], whole - 1), (whole + 1, bounds[1, column])):
            if lower <= upper:
                nodes.append((bound, bounds.copy()))
                nodes[-1][1][:, column] = lower, upper
    if best.values is None:
        if nodes:
            raise SolverError("no solution with whole integers was found: make the model's big-M constants smaller")
        return best
    bound = min(best.objective, closed, *(open_bound for open_bound, _ in nodes))
    reason = "the model's big-M constants are too large for a proof" if nodes else reason
    return replace(best, status="limit" if reason else "optimal", bound=bound, reason=reason)


def with_whole_integers(program: LinearProgram, values: Floats, settings: SolverSettings) -> Outcome:
    """Their terms move to the sides, where M − M is 0 exactly; among HiGHS's sums it leaves more than the tolerance."""
    whole = np.round(values) * program.integer
    held = replace(
        program,
        bounds=np.where(program.integer, whole, program.bounds),
        sides=program.sides - program.matrix @ whole,
        entries=program.entries * ~program.integer[program.columns],
        integer=np.zeros_like(program.integer),
    )
    return _solve_once(held, settings)
