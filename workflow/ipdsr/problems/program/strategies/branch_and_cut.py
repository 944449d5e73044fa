"""This strategy runs the integer L-shaped method, for a small discrete first stage and any second stage."""

import functools

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.program.strategies.choice import Plan
from ipdsr.problems.program.strategies.scenario_cuts import ScenarioRelaxation
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.benders.integer_l_shaped import IntegerLShaped
from ipdsr.solving.search import Steps
from ipdsr.solving.stop_reasons import Stop


def steps(problem: WeightedProblem, plan: Plan) -> Steps:
    """Collect cuts at the root of the tree, and then search it. After the plan's `tree_passes`, pause the search."""
    has_exact_cuts = problem.shape.has_exact_cuts
    relaxation = ScenarioRelaxation(problem)
    yield from relaxation.steps(to_the_end=has_exact_cuts and not problem.model.first_stage.integer.any())
    integer_recourse_costs = None if has_exact_cuts else functools.partial(_integer_recourse_costs, problem)
    tree = IntegerLShaped(
        relaxation.master, relaxation.make_pass, integer_recourse_costs, problem.incumbent, relaxation.work_per_pass
    ).steps(problem.settings)
    passes_left = plan.tree_passes
    while passes_left > 0:  # `yield from` could not be interrupted
        try:
            step = next(tree)
        except StopIteration as end:
            return end.value
        passes_left -= step.passes
        yield step
    problem.paused = tree
    return Stop.PAUSED


def _integer_recourse_costs(problem: WeightedProblem, positions: Indices, decision: Floats) -> tuple[Floats, Floats]:
    """Return a decision's costs with integer recourse in some scenarios, and a proven bound on each.

    The scenarios' MIP gaps add up in the objective. So one whose gap is above its share of the tolerance, which leaves
    three quarters of that to the tree, is costed again more strictly.
    """
    allowed_absolute_gap = problem.incumbent.tolerance / (4 * problem.risk.total)
    problem.cost(
        decision, positions[problem.cost(decision, positions).absolute_gaps > allowed_absolute_gap], strict=True
    )
    results = problem.cost(decision, positions)  # from the cache, which the strict costing has updated
    is_infeasibility_unproven = np.isinf(results.costs) & results.is_unproven
    return results.costs, np.where(is_infeasibility_unproven, -np.inf, results.costs - results.absolute_gaps)
