"""This strategy bounds the problem by ever larger groups of scenarios, and tries the groups' decisions.

It needs no cuts, so it serves integer recourse and solvers without dual values. `ipdsr.solving.group_bound` has the
bound itself, and `multipliers` tightens it. The largest group is the whole set, which is the extensive form.
"""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.program.strategies import extensive, multipliers
from ipdsr.problems.program.strategies.choice import Plan
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.solving.group_bound import group_subproblem_bound, mixed_groups
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.solution import GROUPS, Solution
from ipdsr.solving.stop_reasons import Stop, first_reason

GROWTH = 4  # of the groups' size, from one round to the next
PASSES_PER_MEMBER = 4  # a round counts as this many passes times the groups' size
MAX_MULTIPLIERS = 50_000  # one for each group and first-stage variable
DECISIONS_TRIED = 5  # of the groups' decisions in each round
CLOSE_ENOUGH = 0.005  # a reduction's bound that is within this gap already is not worth a round


def steps(problem: WeightedProblem, plan: Plan) -> Steps:
    """Make rounds with growing groups, and end with the extensive form."""
    incumbent, size = problem.incumbent, plan.first_group_size
    is_close = incumbent.objective - incumbent.bound <= CLOSE_ENOUGH * abs(incumbent.objective) < np.inf
    if problem.effort is Effort.BOUND and is_close:
        return "the bound from the relaxed problem is close enough to stop"
    while 2 * size <= len(problem):
        try:
            if reason := (yield from _one_round(problem, size)):
                return reason
        except SolverError as error:  # a group may be unbounded on its own, or find no solution within its limit
            problem.log.note_fallback(f"Groups of {size} scenarios gave no bound", error, "larger ones were taken")
        size *= GROWTH
    return (yield from extensive.steps(problem, plan))


def _one_round(problem: WeightedProblem, size: int) -> Steps:
    """Solve groups of this size. Return why no larger ones should follow, or "" if they should."""
    incumbent, recourse, node_limit = problem.incumbent, problem.model.recourse, problem.settings.node_limit
    group_node_limit = node_limit and max(node_limit * size // len(problem), 1)
    settings = extensive.settings_for(problem.effort, replace(problem.settings, node_limit=group_node_limit))

    def solve_group(positions: Indices, weights: Floats) -> Solution:
        indices = problem.indices[positions]
        return recourse.solve_extensive_form(indices, weights, RISK_NEUTRAL, extensive.NOTHING_FIXED, settings)

    with problem.naming_the_set(InfeasibleError):
        bound, solutions = group_subproblem_bound(solve_group, incumbent, size, recourse.threads)
    incumbent.raise_bound(bound, GROUPS)
    yield incumbent.step(PASSES_PER_MEMBER * size)
    if bound == -np.inf:
        return first_reason(solution.reason for solution in solutions) or "the solver gives no bound on the groups"
    for solution in solutions[:DECISIONS_TRIED]:
        problem.try_decision(solution.decision)
        yield incumbent.step(1)
    if problem.effort is Effort.BOUND:
        return f"groups of {size} scenarios bound it no closer"
    if _suits_multipliers(problem, len(solutions)):
        groups, decisions = mixed_groups(incumbent.costs, size), np.array([found.decision for found in solutions])
        try:
            yield from multipliers.steps(problem, groups, decisions, settings, PASSES_PER_MEMBER * size)
        except SolverError as error:
            problem.log.note_fallback("The multipliers failed", error, "the groups went on without them")
    # What keeps a group from a proof would keep the extensive form from one too.
    reasons = [solution.reason for solution in solutions if solution.status == "limit"]
    if not reasons or problem.effort is not Effort.SOLVE or not incumbent.is_feasible:
        return ""
    if not any(reason is Stop.SOLVER_NODE_LIMIT for reason in reasons):
        return first_reason(reasons)
    return (
        f"the second stage has integers, and groups of {size} scenarios already used up their share of "
        "solver.node_limit"
    )


def _suits_multipliers(problem: WeightedProblem, group_count: int) -> bool:
    """They need the model's matrices. A tree that has paused will prove the optimum, so it is not kept waiting."""
    are_few = 0 < group_count * len(problem.shape.choices) <= MAX_MULTIPLIERS
    return are_few and problem.shape.has_duals and problem.incumbent.is_feasible and problem.paused is None
