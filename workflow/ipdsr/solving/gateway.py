"""The one way to a solver. It tells optimal, limit and infeasible apart, and raises on anything else."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InputError, SolverError
from ipdsr.settings.sections import SolverSettings

Status = highspy.HighsModelStatus
HIGHS_LIMITS = {Status.kTimeLimit, Status.kIterationLimit, Status.kSolutionLimit, Status.kObjectiveTarget}


@dataclass(frozen=True)
class Outcome:
    """`status` is "optimal", "limit" (a feasible point, not proven best) or "infeasible"."""

    status: str
    objective: float = np.inf
    bound: float = -np.inf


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


def load_matrix(
    highs: highspy.Highs,
    costs: Floats,
    bounds: tuple[Floats, Floats],
    matrix: Any,
    row_bounds: tuple[Floats, Floats],
    offset: float = 0.0,
    integer: np.ndarray | None = None,
) -> None:
    """Give HiGHS a program whose rows are a SciPy sparse matrix."""
    matrix = matrix.tocsc()
    status = highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        offset,
        costs,
        *bounds,
        *row_bounds,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data.astype(float),
        np.zeros(len(costs), np.int32) if integer is None else integer,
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


class Program:
    """A Pyomo model that minimises, ready to be solved any number of times.

    `held` are variables that `solve` can hold at given values, without building the model again.
    """

    def __init__(self, model: Any, settings: SolverSettings, held: Sequence[Any] = ()) -> None:
        self.model, self.settings, self.held = model, settings, list(held)
        self.columns: list[Any] = []
        self.highs: highspy.Highs
        if settings.name == "highs":
            self._compile()

    def solve(self, values: Sequence[float] | np.ndarray | None = None, load: bool = True) -> Outcome:
        """Solve from scratch, with `held` at `values` if given. With `load`, the model's variables get the solution."""
        if self.settings.name != "highs":
            return self._solve_with_pyomo(values)
        if "time_limit" in self.settings.options:
            # HiGHS counts it over all the runs of one instance.
            model, self.highs = self.highs.getLp(), new_highs(self.settings)
            self.highs.passModel(model)
        if len(self._held_columns):
            lower, upper = self._held_bounds if values is None else (np.asarray(values, float)[self._held_used],) * 2
            self.highs.changeColsBounds(len(self._held_columns), self._held_columns, lower, upper)
        # A warm start would make the result depend on what was solved before.
        self.highs.clearSolver()
        outcome = run_highs(self.highs, self._integer)
        if load and outcome.status != "infeasible":
            for variable, value in zip(self.columns, self.highs.getSolution().col_value, strict=False):
                variable.set_value(value, skip_validation=True)
        return outcome

    def without_model(self) -> "Program":
        """Free the Pyomo model where HiGHS has its own copy. Solutions can then no longer be loaded."""
        if self.settings.name == "highs":
            self.model, self.columns, self.held = None, [], [None] * len(self.held)
        return self

    def held_slopes(self) -> Floats | None:
        """The last optimum's subgradient in the held values. Only a linear program in HiGHS has one."""
        if self.settings.name != "highs" or self._integer:
            return None
        slopes = np.zeros(len(self.held))
        slopes[self._held_used] = np.array(self.highs.getSolution().col_dual)[self._held_columns]
        return slopes

    def _compile(self) -> None:
        from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

        try:
            form = LinearStandardFormCompiler().write(self.model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        except ValueError as error:
            raise InputError(f"HiGHS takes linear models only; name another in solver.name. {error}") from error
        self.columns = form.columns
        bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
        lower = np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0])
        upper = np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
        integer = np.array([not variable.is_continuous() for variable in form.columns], dtype=np.int32)
        sides = np.array([row.bound_type for row in form.rows])  # -1 is ≥, 0 is =, 1 is ≤
        row_bounds = np.where(sides <= 0, form.rhs, -np.inf), np.where(sides >= 0, form.rhs, np.inf)
        self.highs = new_highs(self.settings)
        costs, offset = form.c.toarray()[0].astype(float), float(form.c_offset[0])
        load_matrix(self.highs, costs, (lower, upper), form.A, row_bounds, offset, integer)
        if not form.columns:
            # HiGHS calls a model without variables empty, and ignores its constant objective.
            self.highs.addVar(0.0, 0.0)
        self._integer = bool(integer.any())
        column_of = {id(variable): column for column, variable in enumerate(form.columns)}
        self._held_used = [place for place, variable in enumerate(self.held) if id(variable) in column_of]
        self._held_columns = np.array([column_of[id(self.held[place])] for place in self._held_used], dtype=np.int32)
        self._held_bounds = lower[self._held_columns], upper[self._held_columns]

    def _solve_with_pyomo(self, values: Sequence[float] | np.ndarray | None) -> Outcome:
        import pyomo.environ as pyo

        for place, variable in enumerate(self.held):
            variable.unfix() if values is None else variable.fix(float(values[place]), skip_validation=True)
        name = self.settings.name
        logging.getLogger("pyomo.opt").setLevel(logging.ERROR)  # an unknown name logs a traceback
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise InputError(f"solver.name: Pyomo cannot find the solver '{name}'")
        results = solver.solve(self.model, load_solutions=False, options=dict(self.settings.options))
        ending, endings = results.solver.termination_condition, pyo.TerminationCondition
        if ending == endings.infeasible:
            return Outcome("infeasible")
        proven = ending in (endings.optimal, endings.globallyOptimal)
        limits = (endings.maxTimeLimit, endings.maxIterations, endings.maxEvaluations, endings.locallyOptimal)
        if not (proven or ending in (*limits, endings.feasible)) or not len(results.solution):
            raise SolverError(f"{name} ended without a solution: {ending}")
        self.model.solutions.load_from(results)
        objective = float(pyo.value(next(self.model.component_data_objects(pyo.Objective, active=True))))
        bound = results.problem.lower_bound
        if not isinstance(bound, int | float) or not np.isfinite(bound):
            bound = objective if proven else -np.inf
        return Outcome("optimal" if proven else "limit", objective, min(float(bound), objective))
