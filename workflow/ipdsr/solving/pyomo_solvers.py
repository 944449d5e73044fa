"""The way to solvers other than HiGHS, and so to models that are not linear."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError, InputError, SolverError, UnboundedError
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.gateway import Outcome
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.pyomo_matrices import ScenarioModel, read_variable
from ipdsr.solving.solution import Solution

Ending = pyo.TerminationCondition
PROVEN = (Ending.optimal, Ending.globallyOptimal)
DWARFING = 1e4  # a tolerance of 1e-6 on such a variable is worth a hundredth of the objective
STOPPED = (Ending.maxTimeLimit, Ending.maxIterations, Ending.maxEvaluations, Ending.locallyOptimal, Ending.feasible)


def run_solver(model: Any, settings: SolverSettings) -> Outcome:
    """Minimise the model's one objective. Its variables get the solution."""
    from pyomo.common.errors import InfeasibleConstraintException

    name = settings.name
    logging.getLogger("pyomo.opt").setLevel(logging.ERROR)  # an unknown name logs a traceback
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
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
        # A solver for non-linear models may call a local optimum optimal.
        bound = objective if ending in PROVEN and _is_linear(model) else -np.inf
    reason = f"{name} reports no bound" if bound == -np.inf else "" if ending in PROVEN else f"{name} ended as {ending}"
    return Outcome("optimal" if ending in PROVEN else "limit", objective, min(float(bound), objective), reason=reason)


def solve_as_blocks(
    scenarios: Sequence[ScenarioModel], weights: Floats, risk: Risk, settings: SolverSettings
) -> Solution:
    """The extensive form in Pyomo. The scenario models, which have no active objective, become its blocks."""
    model, first = pyo.ConcreteModel(), scenarios[0].first_stage
    model.non_anticipativity, model.tail = pyo.ConstraintList(), pyo.ConstraintList()
    model.value_at_risk, model.excess = pyo.Var(), pyo.Var(range(len(scenarios)), within=pyo.NonNegativeReals)
    objective = risk.weight * model.value_at_risk
    for number, (scenario, weight) in enumerate(zip(scenarios, weights.tolist(), strict=True)):
        model.add_component(f"scenario_{number}", scenario.model)
        for own, shared in zip(scenario.first_stage, first, strict=True) if number else ():
            model.non_anticipativity.add(own == shared)
        if risk.weight:
            model.tail.add(model.excess[number] >= scenario.cost - model.value_at_risk)
        objective += weight * (scenario.cost + risk.tail_factor * model.excess[number])
    model.objective = pyo.Objective(expr=objective)
    if not risk.weight:
        model.value_at_risk.fix(0)
        model.excess.fix(0)
    try:
        outcome = run_solver(model, settings)
        if outcome.status == "infeasible":
            raise InfeasibleError.of(len(scenarios))
    except (InfeasibleError, UnboundedError) as error:
        if doubt := _doubt(scenarios, 0.0, settings.name):
            raise type(error)(f"{doubt}, so this may be wrong: {error}") from error
        raise
    decision = np.array([solved_value(variable) for variable in first])
    if doubt := _doubt(scenarios, outcome.objective, settings.name):
        return Solution(decision, outcome.objective, -np.inf, "limit", f"{doubt}, as it is with solver.name: highs")
    return Solution(decision, outcome.objective, outcome.bound, outcome.status, outcome.reason)


def to_pyomo(program: LinearProgram, first_stage: int) -> ScenarioModel:
    def side(value: float) -> float | None:
        return float(value) if np.isfinite(value) else None

    def total(coefficients: Floats, columns: Any) -> Any:
        return pyo.quicksum(float(value) * model.x[int(j)] for value, j in zip(coefficients, columns, strict=True))

    model, matrix = pyo.ConcreteModel(), program.matrix.tocsr()
    matrix.eliminate_zeros()
    model.x = pyo.Var(
        range(len(program.costs)),
        bounds=lambda _, j: tuple(map(side, program.bounds[:, j])),
        domain=lambda _, j: pyo.Integers if program.integer[j] else pyo.Reals,
    )
    model.rows = pyo.ConstraintList()
    for (lower, upper), start, end in zip(program.sides.T, matrix.indptr[:-1], matrix.indptr[1:], strict=True):
        if start < end and (np.isfinite(lower) or np.isfinite(upper)):
            model.rows.add((side(lower), total(matrix.data[start:end], matrix.indices[start:end]), side(upper)))
        elif not lower <= 0 <= upper:
            model.rows.add((1, model.x[0] - model.x[0], None))
    priced = np.flatnonzero(program.costs)
    cost = total(program.costs[priced], priced) + float(program.offset)
    return ScenarioModel(model, cost, [model.x[j] for j in range(first_stage)])


def _doubt(scenarios: Sequence[ScenarioModel], objective: float, name: str) -> str:
    """Why the solver's word does not count, if one cost is far above both the objective and the least cost."""
    terms = (generate_standard_repn(scenario.cost, quadratic=False).linear_coefs for scenario in scenarios)
    sizes = [abs(cost) for costs in terms for cost in costs if cost] or [0.0]
    if max(sizes) <= DWARFING * max(abs(objective), min(sizes)):
        return ""
    return f"a cost of {max(sizes):.3g} may mislead {name}, whose result is not checked"


def _is_linear(model: Any) -> bool:
    bodies = [constraint.body for constraint in model.component_data_objects(pyo.Constraint, active=True)]
    bodies += [objective.expr for objective in model.component_data_objects(pyo.Objective, active=True)]
    return all(pyo.polynomial_degree(body) in (0, 1) for body in bodies)


def solved_value(variable: Any) -> float:
    """The solved value without the solver's tolerances. A variable that nothing uses is put nearest to 0."""
    lower, upper, is_integer = read_variable(variable)
    value = float(np.clip(variable.value or 0.0, lower, upper))
    return (round(value) if is_integer else value) + 0.0
