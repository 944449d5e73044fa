"""The one way to HiGHS. It tells optimal, limit and infeasible apart, and raises on anything else."""

import struct
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import TIME_IS_UP, give_up, is_timed, seconds_left
from ipdsr.errors import InputError, SolverError, SolverLimitError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram

Status = highspy.HighsModelStatus
BY_COLUMNS, MINIMISE = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
HIGHS_LIMITS = {
    Status.kTimeLimit: "HiGHS reached the time_limit in solver.options",
    Status.kIterationLimit: "HiGHS reached a limit on iterations in solver.options",
    Status.kSolutionLimit: "HiGHS reached solver.node_limit, or a limit in solver.options",
    Status.kObjectiveTarget: "HiGHS reached the objective_target in solver.options",
}


@dataclass(frozen=True, eq=False)
class Outcome:
    """`status` is "optimal", "limit" (a feasible point, not proven best for this `reason`) or "infeasible".

    `multipliers` are those of a linear program's rows.
    """

    status: str
    objective: float = np.inf
    bound: float = -np.inf
    values: Floats | None = None
    reason: str = ""
    multipliers: Floats | None = None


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


def solution_of(highs: highspy.Highs) -> tuple[Floats, Floats]:
    """The values of the columns, and the multipliers of the rows."""
    solution = highs.getSolution()
    return _as_array(solution.col_value), _as_array(solution.row_dual)


def multipliers_of(highs: highspy.Highs) -> Floats:
    return _as_array(highs.getSolution().row_dual)


def dual_ray(highs: highspy.Highs) -> Floats | None:
    """The multipliers by which HiGHS found a linear program infeasible, if it has them."""
    with own_threads():
        _, exists, ray = highs.getDualRay()  # type: ignore[attr-defined]
    return np.array(ray, float) if exists else None


@contextmanager
def using_options(highs: highspy.Highs, options: Mapping[str, Any]) -> Iterator[None]:
    before = {name: highs.getOptionValue(name)[1] for name in options}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    try:
        yield
    finally:
        for name, value in before.items():
            highs.setOptionValue(name, value)


def run_highs(highs: highspy.Highs, integer: bool = False) -> Outcome:
    """Minimise the model that `highs` holds."""
    with own_threads():
        was_stopped = _run_in_time(highs, integer)
        if highs.getModelStatus() == Status.kUnboundedOrInfeasible:
            # Presolve cannot tell the two apart.
            with using_options(highs, {"presolve": "off"}):
                was_stopped = _run_in_time(highs, integer)
    status, info = highs.getModelStatus(), highs.getInfo()
    value = info.objective_function_value
    if status == Status.kOptimal:
        return Outcome("optimal", value, info.mip_dual_bound if integer else value)
    if status == Status.kInfeasible:
        return Outcome("infeasible")
    if status in HIGHS_LIMITS and _has_solution(highs):
        reason = TIME_IS_UP if was_stopped else HIGHS_LIMITS[status]
        return Outcome("limit", value, info.mip_dual_bound if integer else -np.inf, reason=reason)
    message = f"HiGHS ended without a solution: {highs.modelStatusToString(status).lower()}"
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        raise UnboundedError(message)
    raise SolverLimitError(message) if status in HIGHS_LIMITS else SolverError(message)


def run_to_optimum(highs: highspy.Highs) -> bool:
    """The short way for a small linear program, within `own_threads`. If it fails, `run_highs` tells why."""
    highs.run()
    return highs.getModelStatus() == Status.kOptimal


@contextmanager
def own_threads() -> Iterator[None]:
    """HiGHS keeps the threads of its first run, and refuses a run with another number: ours, or the user's next."""
    highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def _run_in_time(highs: highspy.Highs, integer: bool) -> bool:
    """Whether our time limit stopped it. If the caller cannot do without a solution, it goes on to its first."""
    own = float(highs.getOptionValue("time_limit")[1])
    if not is_timed() or (limit := highs.getRunTime() + seconds_left()) >= own:
        highs.run()
        return False
    highs.setOptionValue("time_limit", limit)
    highs.run()
    highs.setOptionValue("time_limit", own)
    was_stopped = highs.getModelStatus() == Status.kTimeLimit
    if was_stopped and not (integer and _has_solution(highs)):
        give_up()
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.run()
    return was_stopped


def _as_array(numbers: list[float]) -> Floats:
    """This takes half of NumPy's time, which counts beside a small solve, and holds up the other threads."""
    array = np.empty(len(numbers))
    struct.pack_into(f"{len(numbers)}d", array.data, 0, *numbers)
    return array


def _has_solution(highs: highspy.Highs) -> bool:
    return highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
