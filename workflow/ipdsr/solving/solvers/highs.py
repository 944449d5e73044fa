"""This module makes HiGHS a persistent solver. No other module imports highspy."""

import functools
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import give_up_if_possible, is_timed, seconds_left
from ipdsr.errors import InputError, SolverError, SolverLimitError, UnboundedError
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.stop_reasons import Stop

Status, BasisStatus = highspy.HighsModelStatus, highspy.HighsBasisStatus
BY_COLUMNS, MINIMISE = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
LIMITS = {
    Status.kTimeLimit: Stop.SOLVER_TIME_LIMIT,
    Status.kIterationLimit: Stop.SOLVER_ITERATION_LIMIT,
    Status.kSolutionLimit: Stop.SOLVER_NODE_LIMIT,
    Status.kObjectiveTarget: Stop.SOLVER_TARGET,
}
# A simplex method needs a few pivots for each row and column. With tight tolerances HiGHS's can cycle, and would never
# end. So a linear program gets this many, unless the user has set a limit.
PIVOTS_PER_VARIABLE, EXTRA_PIVOTS, MAX_PIVOTS = 100, 5000, 2**31 - 1
HINT_OPTIONS: dict[str, Callable[[Any], dict[str, Any]]] = {
    "presolve": lambda is_on: {} if is_on else {"presolve": "off"},
    "scaling": lambda is_on: {} if is_on else {"simplex_scale_strategy": 0},
    "cost_perturbation": lambda is_on: {} if is_on else {"dual_simplex_cost_perturbation_multiplier": 0.0},
    "costly_heuristics": lambda is_on: {
        "mip_heuristic_run_feasibility_jump": is_on,
        "mip_heuristic_run_root_reduced_cost": is_on,
    },
    # Devex pricing: the weights for steepest edges take longer to set up than a few pivots do.
    "few_pivots": lambda is_on: {"simplex_dual_edge_weight_strategy": 1} if is_on else {},
    "primal_simplex": lambda is_on: {"simplex_strategy": 4} if is_on else {},
    "interior": lambda is_on: (
        {"solver": "ipx", "run_crossover": "off", "ipm_optimality_tolerance": 1e-3} if is_on else {}
    ),
    "primal_tolerance": lambda value: {"primal_feasibility_tolerance": value},
    "dual_tolerance": lambda value: {"dual_feasibility_tolerance": value},
    "integer_tolerance": lambda value: {"mip_feasibility_tolerance": value},
    "smallest_entry": lambda value: {"small_matrix_value": value},
    "absolute_gap": lambda value: {"mip_abs_gap": value},
}


class HighsSolver:
    """This is one instance of HiGHS. `PersistentSolver` describes the methods."""

    def __init__(self, settings: SolverSettings) -> None:
        # One thread, as results must not depend on the machine.
        options: dict[str, Any] = {"output_flag": False, "threads": 1, "mip_rel_gap": settings.gap, "mip_abs_gap": 0.0}
        if settings.node_limit is not None:
            options["mip_max_nodes"] = settings.node_limit
        self.highs: Any = highspy.Highs()
        self._has_integers = False
        self._limits_pivots = "simplex_iteration_limit" not in settings.options
        options |= _as_options(settings.hints) | dict(settings.options)
        if "absolute_gap" in settings.hints:  # the user's is in the units of their model, and not of this program
            options["mip_abs_gap"] = settings.hints["absolute_gap"]
        for name, value in options.items():
            if isinstance(value, bool) and self.highs.getOptionType(name)[1] == highspy.HighsOptionType.kString:
                value = "on" if value else "off"  # as the user wrote it, before YAML made it a truth value
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise InputError(f"solver.options.{name}: HiGHS has no such option, or does not take {value!r} for it")

    @staticmethod
    def has_time_limit(settings: SolverSettings) -> bool:
        return "time_limit" in settings.options

    def load(self, program: LinearProgram) -> None:
        row_count, column_count = program.shape
        status = self.highs.passModel(
            column_count,
            row_count,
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
        self._has_integers = bool(program.integer.any())
        self._limit_pivots()

    def set_column_bounds(self, columns: np.ndarray, lower: Floats, upper: Floats) -> None:
        self.highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_row_sides(self, rows: np.ndarray, lower: Floats, upper: Floats) -> None:
        self.highs.changeRowsBounds(len(rows), rows, lower, upper)

    def set_costs(self, costs: Floats) -> None:
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def add_rows(self, starts: np.ndarray, columns: np.ndarray, entries: Floats, lower: Floats, upper: Floats) -> None:
        expected = self.highs.getNumRow() + len(starts)
        self.highs.addRows(len(starts), lower, upper, len(entries), starts, columns, entries)
        if self.highs.getNumRow() != expected:
            raise SolverError("HiGHS refused a cut as too steep")
        self._limit_pivots()

    def delete_rows(self, rows: np.ndarray) -> None:
        self.highs.deleteRows(len(rows), rows)

    def basis(self) -> "PortableBasis | None":
        basis = self.highs.getBasis()
        return PortableBasis(basis) if basis.valid else None

    def set_basis(self, basis: "PortableBasis") -> None:
        self.highs.setBasis(basis.native)

    def basic_variables(self) -> np.ndarray | None:
        status, numbers = self.highs.getBasicVariables()  # row i is −(1 + i)
        is_known = status == highspy.HighsStatus.kOk
        return np.where(numbers < 0, self.highs.getNumCol() - 1 - numbers, numbers) if is_known else None

    def guess_basis(self, column_sides: np.ndarray, row_sides: np.ndarray) -> None:
        statuses = np.array([BasisStatus.kLower, BasisStatus.kBasic, BasisStatus.kUpper], dtype=object)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = statuses[1 - column_sides].tolist(), statuses[1 - row_sides].tolist()
        basis.alien = True  # HiGHS then makes a true basis of it
        self.highs.setBasis(basis)

    def forget_basis(self) -> None:
        self.highs.clearSolver()

    @contextmanager
    def hinted(self, hints: Hints) -> Iterator[None]:
        options = _as_options(hints)
        before = {name: self.highs.getOptionValue(name)[1] for name in options}
        for name, value in options.items():
            self.highs.setOptionValue(name, value)
        try:
            yield
        finally:
            for name, value in before.items():
                self.highs.setOptionValue(name, value)

    def solve(self) -> Outcome:
        with self.session():
            is_out_of_time = self._run_until_deadline()
            if self.highs.getModelStatus() == Status.kUnboundedOrInfeasible:
                with self.hinted(Hints(presolve=False)):  # presolve cannot tell the two apart
                    is_out_of_time = self._run_until_deadline()
        status, info = self.highs.getModelStatus(), self.highs.getInfo()
        objective = info.objective_function_value
        if status == Status.kOptimal:
            return Outcome("optimal", objective, info.mip_dual_bound if self._has_integers else objective)
        if status == Status.kInfeasible:
            return Outcome("infeasible")
        if status == Status.kIterationLimit and self._limits_pivots and info.simplex_iteration_count >= self._pivots:
            raise SolverError(f"HiGHS seems to cycle: it had not ended after {self._pivots:,} pivots")
        if status in LIMITS and self._has_solution():
            reason = Stop.TIME_LIMIT if is_out_of_time else LIMITS[status]
            return Outcome("limit", objective, info.mip_dual_bound if self._has_integers else -np.inf, reason=reason)
        message = f"HiGHS ended without a solution: {self.highs.modelStatusToString(status).lower()}"
        if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
            raise UnboundedError(message)
        raise SolverLimitError(message) if status in LIMITS else SolverError(message)

    @contextmanager
    def session(self) -> Iterator[None]:
        """Reset HiGHS's threads before and after. It refuses a run with another number of them than the last had."""
        highspy.Highs.resetGlobalScheduler(True)
        try:
            yield
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def solve_quickly(self) -> bool:
        self.highs.run()
        return self.highs.getModelStatus() == Status.kOptimal

    def objective(self) -> float:
        return self.highs.getObjectiveValue()

    def values(self) -> Floats:
        return _as_array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        return _as_array(self.highs.getSolution().row_dual)

    def values_and_duals(self) -> tuple[Floats, Floats]:
        solution = self.highs.getSolution()
        return _as_array(solution.col_value), _as_array(solution.row_dual)

    def reduced_costs(self) -> Floats:
        return _as_array(self.highs.getSolution().col_dual)

    def farkas_ray(self) -> Floats | None:
        with self.session():
            _, exists, ray = self.highs.getDualRay()
        return np.array(ray, float) if exists else None

    def _run_until_deadline(self) -> bool:
        """Run HiGHS, and tell whether the call's time limit stopped it.

        If it has no solution by then and the caller cannot do without one, it goes on until its first.
        """
        highs = self.highs
        users_limit = float(highs.getOptionValue("time_limit")[1])
        if not is_timed() or (limit := highs.getRunTime() + seconds_left()) >= users_limit:
            highs.run()
            return False
        highs.setOptionValue("time_limit", limit)
        highs.run()
        highs.setOptionValue("time_limit", users_limit)
        is_out_of_time = highs.getModelStatus() == Status.kTimeLimit
        if is_out_of_time and not (self._has_integers and self._has_solution()):
            give_up_if_possible()
            highs.setOptionValue("mip_max_improving_sols", 1)
            highs.run()
        return is_out_of_time

    @property
    def _pivots(self) -> int:
        """Return the number of pivots after which a run is taken to cycle."""
        variables = self.highs.getNumRow() + self.highs.getNumCol()
        return MAX_PIVOTS if self._has_integers else min(PIVOTS_PER_VARIABLE * variables + EXTRA_PIVOTS, MAX_PIVOTS)

    def _limit_pivots(self) -> None:
        if self._limits_pivots:
            self.highs.setOptionValue("simplex_iteration_limit", self._pivots)

    def _has_solution(self) -> bool:
        return self.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible


class PortableBasis:
    """A portable basis is a basis of HiGHS that can be pickled, to travel to a worker and back.

    It is unpacked only where it is used, so the process that hands out the work passes it on as bytes.
    """

    STATUSES = np.array(sorted(BasisStatus.__members__.values(), key=int), dtype=object)
    FLAGS = ("valid", "alien", "was_alien")

    def __init__(self, native: highspy.HighsBasis) -> None:
        self.native = native

    @functools.cached_property
    def native(self) -> highspy.HighsBasis:
        basis = highspy.HighsBasis()
        columns, rows, flags = self._packed
        basis.col_status = self.STATUSES[np.frombuffer(columns, np.uint8)].tolist()
        basis.row_status = self.STATUSES[np.frombuffer(rows, np.uint8)].tolist()
        for name, value in zip(self.FLAGS, flags, strict=True):
            setattr(basis, name, bool(value))
        return basis

    @functools.cached_property
    def _packed(self) -> tuple[bytes, ...]:
        flags = [getattr(self.native, name) for name in self.FLAGS]
        return tuple(bytes(map(int, part)) for part in (self.native.col_status, self.native.row_status, flags))

    def __getstate__(self) -> dict[str, Any]:
        return {"_packed": self._packed}


def _as_options(hints: Hints) -> dict[str, Any]:
    return {option: setting for hint, value in hints.items() for option, setting in HINT_OPTIONS[hint](value).items()}


def _as_array(numbers: list[float]) -> Floats:
    """Convert in half of NumPy's time, which counts beside a small solve and holds up the other threads."""
    array = np.empty(len(numbers))
    struct.pack_into(f"{len(numbers)}d", array.data, 0, *numbers)
    return array
