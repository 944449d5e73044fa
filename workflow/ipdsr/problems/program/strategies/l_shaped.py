"""These strategies run the L-shaped method: to optimality with linear recourse, and otherwise for a bound."""

import contextlib

from ipdsr.problems.program.strategies.block_cuts import BlockRelaxation, NoBlockPassError
from ipdsr.problems.program.strategies.choice import Plan
from ipdsr.problems.program.strategies.relaxation import Relaxation
from ipdsr.problems.program.strategies.scenario_cuts import ScenarioRelaxation
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.search import Effort, Steps
from ipdsr.solving.stop_reasons import Stop


def steps(problem: WeightedProblem, plan: Plan) -> Steps:
    """Solve a problem with linear recourse: by blocks for as long as that suits it, and then by scenarios."""
    if plan.tries_blocks and problem.incumbent.is_feasible:
        with contextlib.suppress(NoBlockPassError):
            if (reason := (yield from _solve(BlockRelaxation(problem)))) is Stop.ITERATION_LIMIT:
                return reason
    return (yield from _solve(ScenarioRelaxation(problem, plan.stepping)))


def _solve(relaxation: Relaxation) -> Steps:
    """First-stage integers are relaxed at first, and then rounded. If they are large, that closes the gap.

    If it does not, the method goes on with a mixed-integer master, which has all the cuts so far.
    """
    problem = relaxation.problem
    reason = yield from relaxation.steps(to_the_end=True)
    if not problem.model.first_stage.integer.any():
        return reason
    problem.try_decision(relaxation.rounded_decision())
    yield problem.incumbent.step(1)
    relaxation.keep_integers()
    return (yield from relaxation.steps(to_the_end=True))


def relaxed_steps(problem: WeightedProblem, plan: Plan) -> Steps:
    """Bound a problem with integer recourse by its relaxation, and try the relaxation's decision if it is allowed."""
    relaxation = ScenarioRelaxation(problem)
    reason = yield from relaxation.steps(to_the_end=False)
    decision = relaxation.l_shaped.centre
    if problem.effort is not Effort.BOUND and relaxation.is_integral(decision):
        problem.try_decision(decision)
        yield problem.incumbent.step(1)
    return reason
