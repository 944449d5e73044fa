"""The one way to HiGHS. It tells optimal, limit and infeasible apart, and raises on anything else."""

from dataclasses import dataclass

import highspy
import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram

Status = highspy.HighsModelStatus
BY_COLUMNS, MINIMISE = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
HIGHS_LIMITS = {Status.kTimeLimit, Status.kIterationLimit, Status.kSolutionLimit, Status.kObjectiveTarget}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`status` is "optimal", "limit" (a feasible point, not proven best) or "infeasible"."""

    status: str
    objective: float = np.inf
    bound: float = -np.inf
    values: Floats | None = None


def new_highs(settings: SolverSettings) -> highspy.Highs:
    # One thread, as results must not depend on the machine.
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": settings.gap, "mip_abs_gap": 0.0}
    if settings.node_limit is not None:
        options["mip_max_nodes"] = settings.node_limit
    highs = highspy.Highs()
    for name, value in {**options, **settings.options}.items():
        if isinstance(value, bool) and highs.getOptionType(name)[1] == highspy.HighsOptionType.kString:
            value = "on" if value else "off"  # as the user wrote it, before YAML made it a truth value
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"solver.options.{name}: HiGHS has no such option, or does not take {value!r} for it")
    return highs


def load_program(highs: highspy.Highs, program: LinearProgram) -> None:
    """In the place of what it held, with all that it knew of that."""
    height, width = program.shape
    status = highs.passModel(
        width,
        height,
        len(program.entries),
        BY_COLUMNS,
        MINIMISE,
        program.offset,
        program.costs,
        program.bounds[0],
        program.bounds[1],
        program.sides[0],
        program.sides[1],
        program.starts,
        program.rows,
        program.entries,
        program.integer.astype(np.int32),
    )
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: look for coefficients that are infinite or above 1e15")


def run_highs(highs: highspy.Highs, integer: bool = False) -> Outcome:
    """Minimise the model that `highs` holds."""
    _run_on_own_threads(highs)
    if highs.getModelStatus() == Status.kUnboundedOrInfeasible:
        # Presolve cannot tell the two apart.
        presolve = highs.getOptionValue("presolve")[1]
        highs.setOptionValue("presolve", "off")
        _run_on_own_threads(highs)
        highs.setOptionValue("presolve", presolve)
    status, info = highs.getModelStatus(), highs.getInfo()
    value = info.objective_function_value
    if status == Status.kOptimal:
        return Outcome("optimal", value, info.mip_dual_bound if integer else value)
    if status == Status.kInfeasible:
        return Outcome("infeasible")
    if status in HIGHS_LIMITS and info.primal_solution_status == highspy.kSolutionStatusFeasible:
        return Outcome("limit", value, info.mip_dual_bound if integer else -np.inf)
    raise SolverError(f"HiGHS ended without a solution: {highs.modelStatusToString(status).lower()}")


def _run_on_own_threads(highs: highspy.Highs) -> None:
    """HiGHS keeps the threads of its first run, and refuses a run with another number: ours, or the user's next."""
    highs.resetGlobalScheduler(True)
    try:
        highs.run()
    finally:
        highs.resetGlobalScheduler(True)
