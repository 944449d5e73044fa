"""This module reaches any solver through Pyomo, which also serves models that are not linear.

Such a solver gives no dual values here, so its bound is not certified. It is dropped where a cost is large enough to
mislead the solver.
"""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError, InputError, SolverError, UnboundedError
from ipdsr.risk import RiskMeasure, RiskRows
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.outer_approximation import solve_by_tangents
from ipdsr.solving.solution import Solution
from ipdsr.solving.solvers.interface import Outcome
from ipdsr.solving.solvers.linopy_solvers import has_linopy_solver, run_linopy_solver
from ipdsr.solving.solvers.pyomo_matrices import ScenarioModel, read_variable

Ending = pyo.TerminationCondition
PROVEN = (Ending.optimal, Ending.globallyOptimal)
# If a cost is this many times the objective, a tolerance of 1e-6 on its variable is worth a hundredth of the objective.
MISLEADING_RATIO = 1e4
STOPPED = (Ending.maxTimeLimit, Ending.maxIterations, Ending.maxEvaluations, Ending.locallyOptimal, Ending.feasible)


def run_solver(model: Any, settings: SolverSettings) -> Outcome:
    """Minimise the model's one objective. Its variables get the solution."""
    from pyomo.common.errors import InfeasibleConstraintException

    name = settings.name
    logging.getLogger("pyomo.opt").setLevel(logging.ERROR)  # an unknown name logs a traceback
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        if has_linopy_solver(name):
            return run_linopy_solver(model, settings)
        raise InputError(f"solver.name: Pyomo cannot find the solver '{name}'")
    try:
        results = solver.solve(model, load_solutions=False, options=dict(settings.options))
    except InfeasibleConstraintException:
        return Outcome("infeasible")
    except Exception as error:  # each of Pyomo's interfaces has its own
        raise SolverError(f"{name} cannot take the model: {error}") from error
    ending = results.solver.termination_condition
    if ending == Ending.infeasible:
        return Outcome("infeasible")
    if ending not in (*PROVEN, *STOPPED) or not len(results.solution):
        error_type = UnboundedError if ending in (Ending.unbounded, Ending.infeasibleOrUnbounded) else SolverError
        raise error_type(f"{name} ended without a solution: {ending}")
    model.solutions.load_from(results)
    objective = float(pyo.value(next(model.component_data_objects(pyo.Objective, active=True))))
    bound = results.problem.lower_bound
    if not isinstance(bound, int | float) or not np.isfinite(bound):
        # "Optimal" may mean a local optimum for a non-linear model, and within a gap that we do not know for integers.
        bound = objective if ending in PROVEN and _is_linear_program(model) else -np.inf
    reason = "" if ending in PROVEN else f"{name} ended as {ending}"
    if bound == -np.inf:
        reason = f"{name} reports no bound"
    return Outcome("optimal" if ending in PROVEN else "limit", objective, min(float(bound), objective), reason=reason)


def solve_pyomo_extensive_form(
    scenarios: Sequence[ScenarioModel], weights: Floats, risk: RiskMeasure, settings: SolverSettings
) -> Solution:
    """Solve the extensive form whose blocks are these scenario models. They must have no active objective."""
    model, first_stage = pyo.ConcreteModel(), scenarios[0].first_stage
    model.non_anticipativity = pyo.ConstraintList()
    for number, scenario in enumerate(scenarios):
        model.add_component(f"scenario_{number}", scenario.model)
    for scenario in scenarios[1:]:
        for copy, original in zip(scenario.first_stage, first_stage, strict=True):
            model.non_anticipativity.add(copy == original)
    costs = [scenario.cost for scenario in scenarios]

    def solve(polyhedral: RiskMeasure, run_settings: SolverSettings) -> tuple[Solution, Floats]:
        model.del_component("risk")
        model.risk = pyo.Block()
        objective = _sum(costs, polyhedral.mean_weight * weights, range(len(costs)))
        if polyhedral.weight:
            objective += _add_risk_rows(model.risk, polyhedral.rows(weights), costs)
        model.risk.objective = pyo.Objective(expr=objective)
        solution = _solve_joined(model, scenarios, run_settings)
        # A polyhedral measure needs no costs, and a variable that it leaves unused has no value.
        return solution, np.array([] if risk.is_polyhedral else [pyo.value(cost) for cost in costs], dtype=float)

    return solve_by_tangents(solve, weights, risk, settings)


def _solve_joined(model: Any, scenarios: Sequence[ScenarioModel], settings: SolverSettings) -> Solution:
    try:
        outcome = run_solver(model, settings)
        if outcome.status == "infeasible":
            raise InfeasibleError.of(len(scenarios))
    except (InfeasibleError, UnboundedError) as error:
        if warning := _misleading_cost(scenarios, 0.0, settings.name):
            raise type(error)(f"{warning}, so this may be wrong: {error}") from error
        raise
    decision = np.array([solved_value(variable) for variable in scenarios[0].first_stage])
    if warning := _misleading_cost(scenarios, outcome.objective, settings.name):
        return Solution(
            decision, outcome.objective, -np.inf, "limit", f"{warning}. With solver.name: highs it is checked"
        )
    return Solution(decision, outcome.objective, outcome.bound, outcome.status, outcome.reason)


def to_pyomo(program: LinearProgram, decision_size: int) -> ScenarioModel:
    """Return a Pyomo model of the program, whose first `decision_size` columns are the first stage."""
    model, matrix = pyo.ConcreteModel(), program.matrix.tocsr()
    matrix.eliminate_zeros()
    model.x = pyo.Var(
        range(len(program.costs)),
        bounds=lambda _, j: tuple(map(_limit, program.bounds[:, j])),
        domain=lambda _, j: pyo.Integers if program.integer[j] else pyo.Reals,
    )
    model.rows = pyo.ConstraintList()
    for (lower, upper), start, end in zip(program.sides.T, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        if start < end and (np.isfinite(lower) or np.isfinite(upper)):
            model.rows.add(
                (_limit(lower), _sum(model.x, matrix.data[start:end], matrix.indices[start:end]), _limit(upper))
            )
        elif not lower <= 0 <= upper:
            model.rows.add((1, model.x[0] - model.x[0], None))  # an empty row that cannot be met
    priced = np.flatnonzero(program.costs)
    cost = _sum(model.x, program.costs[priced], priced) + float(program.offset)
    return ScenarioModel(model, cost, [model.x[j] for j in range(decision_size)])


def _add_risk_rows(block: Any, rows: RiskRows, costs: Sequence[Any]) -> Any:
    """Add a risk measure's variables and rows on these scenario costs, and return its term of the objective."""
    columns, matrix, shares = range(len(rows.coefficients)), rows.matrix.tocsr(), rows.shares.tocsr()
    block.variables = pyo.Var(columns, bounds=lambda _, j: tuple(map(_limit, rows.bounds[:, j])))
    block.rows = pyo.ConstraintList()
    for row in range(matrix.shape[0]):
        block.rows.add(_row_sum(block.variables, matrix, row) >= _row_sum(costs, shares, row))
    return _sum(block.variables, rows.coefficients, columns)


def _row_sum(variables: Any, matrix: Any, row: int) -> Any:
    entries = slice(*matrix.indptr[row : row + 2])
    return _sum(variables, matrix.data[entries], matrix.indices[entries])


def _sum(variables: Any, coefficients: Floats, columns: Any) -> Any:
    return pyo.quicksum(float(value) * variables[int(j)] for value, j in zip(coefficients, columns, strict=True))


def _limit(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _misleading_cost(scenarios: Sequence[ScenarioModel], objective: float, name: str) -> str:
    """Return a warning if one cost is far above both the objective and the least cost, or else the empty string."""
    terms = (generate_standard_repn(scenario.cost, quadratic=False).linear_coefs for scenario in scenarios)
    sizes = [abs(cost) for costs in terms for cost in costs if cost] or [0.0]
    if max(sizes) <= MISLEADING_RATIO * max(abs(objective), min(sizes)):
        return ""
    return f"a cost of {max(sizes):.3g} may mislead {name}, whose result is not checked"


def _is_linear_program(model: Any) -> bool:
    bodies = [constraint.body for constraint in model.component_data_objects(pyo.Constraint, active=True)]
    bodies += [objective.expr for objective in model.component_data_objects(pyo.Objective, active=True)]
    is_continuous = all(
        variable.fixed or variable.is_continuous() for variable in model.component_data_objects(pyo.Var)
    )
    return is_continuous and all(pyo.polynomial_degree(body) in (0, 1) for body in bodies)


def solved_value(variable: Any) -> float:
    """Return a variable's value within its bounds, and whole if it is an integer. An unused one is put nearest to 0."""
    lower, upper, is_integer = read_variable(variable)
    value = float(np.clip(variable.value or 0.0, lower, upper))
    return (round(value) if is_integer else value) + 0.0
