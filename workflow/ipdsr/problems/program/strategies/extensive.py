"""This strategy solves the extensive form, and then costs its decision in each scenario as a check."""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError, SolverError, UnboundedError
from ipdsr.problems.program.matrix_recourse import MatrixRecourse, strict_settings
from ipdsr.problems.program.strategies.choice import Plan
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.solution import ROUNDING, Solution
from ipdsr.solving.stop_reasons import Stop

NOTHING_FIXED = np.empty(0)
NODES_FOR_A_BOUND = 200


def steps(problem: WeightedProblem, plan: Plan) -> Steps:
    """Solve the extensive form in one step. If the solver fails, a decision that is known already stays the result."""
    incumbent = problem.incumbent
    try:
        solution = solve(problem, settings_for(problem.effort, problem.settings))
    except SolverError as error:
        if not incumbent.is_feasible or isinstance(error, UnboundedError):
            raise
        return str(error.__cause__ or error)
    problem.try_decision(solution.decision)
    incumbent.raise_bound(solution.lower_bound, solution.algorithm)
    yield incumbent.step(len(problem))
    if problem.effort is Effort.BOUND and solution.reason is Stop.SOLVER_NODE_LIMIT:
        return f"the search for a bound stops after {NODES_FOR_A_BOUND} nodes"
    return solution.reason or Stop.STALLED


def solve(problem: WeightedProblem, settings: SolverSettings, starts_warm: bool = False) -> Solution:
    """Return a solution that is optimal only if its decision's true costs come within the gap of the bound."""
    claimed = _solve_warm(problem, settings) if starts_warm else solve_uncosted(problem, settings)
    solution = _costed(problem, claimed, strict=False)
    is_claimed_optimal = claimed.objective - claimed.lower_bound <= (settings.gap + ROUNDING) * abs(claimed.objective)
    if solution.status == "optimal" or not is_claimed_optimal:
        return solution
    # The solver closed its gap, but the costs do not confirm that. Tolerances are to blame: the costing's, or its own.
    solution = _costed(problem, claimed, strict=True)
    if solution.status == "optimal":
        return solution
    try:
        second = _costed(problem, solve_uncosted(problem, strict_settings(settings)), strict=True)
    except (InfeasibleError, SolverError):  # the strict tolerances are out of reach
        return solution
    return second if second.status == "optimal" or second.objective < solution.objective else solution


def solve_uncosted(problem: WeightedProblem, settings: SolverSettings, fixed: Floats = NOTHING_FIXED) -> Solution:
    """Return the solution with the objective that the solver saw. The first variables are fixed at `fixed`."""
    with problem.naming_the_set(InfeasibleError, SolverError):
        recourse = problem.model.recourse
        return recourse.solve_extensive_form(problem.indices, problem.weights, problem.risk, fixed, settings)


def settings_for(effort: Effort, settings: SolverSettings) -> SolverSettings:
    """Return the settings, with a low node limit if only a quick bound is wanted."""
    if effort is not Effort.BOUND:
        return settings
    return replace(settings, node_limit=min(settings.node_limit or NODES_FOR_A_BOUND, NODES_FOR_A_BOUND))


def _solve_warm(problem: WeightedProblem, settings: SolverSettings) -> Solution:
    recourse, indices, weights = problem.model.recourse, problem.indices, problem.weights
    assert isinstance(recourse, MatrixRecourse)
    with problem.naming_the_set(InfeasibleError, SolverError):
        return recourse.solve_extensive_form(indices, weights, problem.risk, NOTHING_FIXED, settings, starts_warm=True)


def _costed(problem: WeightedProblem, claimed: Solution, strict: bool) -> Solution:
    incumbent = problem.new_incumbent()
    incumbent.offer(claimed.decision, problem.cost(claimed.decision, strict=strict).costs)
    incumbent.raise_bound(claimed.lower_bound, claimed.algorithm)
    return incumbent.solution(claimed.reason)
