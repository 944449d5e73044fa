"""Runs of HiGHS on a linear program, with their results checked against the program's own numbers."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import certify, is_tight, proves_infeasibility
from ipdsr.solving.gateway import Outcome, dual_ray, load_program, new_highs, run_highs, solution_of, using_options
from ipdsr.solving.linear_program import LinearProgram

TIGHT = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-9}


def run_checked(highs: Any, program: LinearProgram, gap: float) -> Outcome:
    """Minimise the linear `program`, which `highs` holds. The bound is certified, and may be far from the objective.

    An infeasible outcome has the bound +inf only if a ray proves it.
    """
    outcome = run_highs(highs)
    if outcome.status == "infeasible":
        ray = dual_ray(highs)
        return replace(outcome, bound=np.inf) if ray is not None and proves_infeasibility(program, ray) else outcome
    if outcome.status == "limit":
        return replace(outcome, values=solution_of(highs)[0])
    outcome, is_close = _certified(highs, program, gap)
    if not is_close:
        with using_options(highs, TIGHT), contextlib.suppress(SolverError):  # these tolerances may be out of reach
            if run_highs(highs).status == "optimal":
                again = _certified(highs, program, gap)[0]
                return again if again.objective - again.bound < outcome.objective - outcome.bound else outcome
    return outcome


def is_infeasible(constraints: LinearProgram, settings: SolverSettings) -> bool:
    """Say whether the rows must be broken by an amount that is proven to be above 0, even without integers."""
    height, width = constraints.shape
    elastic = LinearProgram.of(
        np.append(np.zeros(width), np.ones(2 * height)),
        np.hstack([constraints.bounds, np.repeat([[0], [np.inf]], 2 * height, axis=1)]),
        sparse.hstack([constraints.matrix, sparse.eye_array(height), -sparse.eye_array(height)]),
        constraints.sides,
    )
    if (constraints.bounds[0] > constraints.bounds[1]).any() or (constraints.sides[0] > constraints.sides[1]).any():
        return True
    highs = new_highs(settings)
    load_program(highs, elastic)
    return run_checked(highs, elastic, settings.gap).bound > 0


def _certified(highs: Any, program: LinearProgram, gap: float) -> tuple[Outcome, bool]:
    values, multipliers = solution_of(highs)
    objective, bound, size, _ = certify(program, values, multipliers)
    outcome = Outcome("optimal", objective, min(bound, objective), values, multipliers=multipliers)
    return outcome, bool(is_tight(objective, bound, size, gap))
