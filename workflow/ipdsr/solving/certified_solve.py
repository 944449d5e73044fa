"""This module solves a linear program, and replaces the solver's claims by what `certificates` can prove."""

import contextlib
from dataclasses import replace

import numpy as np
from scipy import sparse

from ipdsr.errors import SolverError
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.certificates import certify, is_tight, proves_infeasibility
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Outcome, PersistentSolver
from ipdsr.solving.solvers.registry import new_solver

TIGHT_TOLERANCES = Hints(dual_tolerance=1e-10, primal_tolerance=1e-9)


def solve_certified(solver: PersistentSolver, program: LinearProgram, gap: float) -> Outcome:
    """Minimise the linear `program`, which `solver` holds already, and return the outcome with a certified bound.

    If the bound is not tight beside the relative `gap`, one more solve is made with tighter tolerances. The bound may
    still be far below the objective. An infeasible outcome has the bound +inf only if a Farkas ray proves it.
    """
    outcome = solver.solve()
    if outcome.status == "infeasible":
        ray = solver.farkas_ray()
        return replace(outcome, bound=np.inf) if ray is not None and proves_infeasibility(program, ray) else outcome
    if outcome.status == "limit":
        return replace(outcome, values=solver.values())
    outcome, has_tight_bound = _certified_outcome(solver, program, gap)
    if not has_tight_bound:
        with solver.hinted(TIGHT_TOLERANCES), contextlib.suppress(SolverError):  # they may be out of reach
            if solver.solve().status == "optimal":
                second = _certified_outcome(solver, program, gap)[0]
                return second if second.objective - second.bound < outcome.objective - outcome.bound else outcome
    return outcome


def is_infeasible(program: LinearProgram, settings: SolverSettings) -> bool:
    """Tell whether the program is proven to have no solution, even with its integers relaxed.

    Each row gets a slack in both directions. A certified bound above 0 on the sum of the slacks is the proof.
    """
    if (program.bounds[0] > program.bounds[1]).any() or (program.sides[0] > program.sides[1]).any():
        return True
    row_count, column_count = program.shape
    elastic = LinearProgram.of(
        np.append(np.zeros(column_count), np.ones(2 * row_count)),
        np.hstack([program.bounds, np.repeat([[0], [np.inf]], 2 * row_count, axis=1)]),
        sparse.hstack([program.matrix, sparse.eye_array(row_count), -sparse.eye_array(row_count)]),
        program.sides,
    )
    return solve_certified(new_solver(settings, elastic), elastic, settings.gap).bound > 0


def _certified_outcome(solver: PersistentSolver, program: LinearProgram, gap: float) -> tuple[Outcome, bool]:
    """Return the outcome of a solve that ended optimal, and whether its bound is tight."""
    values, duals = solver.values_and_duals()
    objective, bound, magnitude, _ = certify(program, values, duals)
    outcome = Outcome("optimal", objective, min(bound, objective), values, duals=duals)
    return outcome, bool(is_tight(objective, bound, magnitude, gap))
