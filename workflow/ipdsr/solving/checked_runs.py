"""Runs of HiGHS on a linear program, with their results checked against the program's own numbers."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import certify, is_tight, proves_infeasibility
from ipdsr.solving.gateway import Outcome, dual_ray, load_program, new_highs, run_highs, solution_of, using_options
from ipdsr.solving.linear_program import LinearProgram

TIGHT = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-9}
NO_PRESOLVE = {"presolve": "off"}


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
    """Ask again where no ray is a proof, but without the costs and the presolve that may have misled the solver."""
    highs = new_highs(settings.with_defaults(NO_PRESOLVE))
    load_program(highs, replace(constraints, costs=np.zeros(len(constraints.costs))))
    return run_highs(highs, bool(constraints.integer.any())).status == "infeasible"


def _certified(highs: Any, program: LinearProgram, gap: float) -> tuple[Outcome, bool]:
    values, multipliers = solution_of(highs)
    objective, bound, size, _ = certify(program, values, multipliers)
    outcome = Outcome("optimal", objective, min(bound, objective), values, multipliers=multipliers)
    return outcome, bool(is_tight(objective, bound, size, gap))
