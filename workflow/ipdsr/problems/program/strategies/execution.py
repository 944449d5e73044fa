"""This module follows a plan: it finds a first decision, runs the strategy, and hands over to its successor."""

from collections.abc import Callable
from dataclasses import replace

from ipdsr.arrays import Floats
from ipdsr.deadline import is_timed
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.program.periods.cutting import CutScenario
from ipdsr.problems.program.strategies import branch_and_cut, by_periods, extensive, groups, head_start, l_shaped
from ipdsr.problems.program.strategies.choice import Plan, Strategy, choose_plan, is_large, period_count
from ipdsr.problems.program.strategies.first_decision import find_first_decision
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.solving.search import Search, Steps
from ipdsr.solving.solution import Solution
from ipdsr.solving.stop_reasons import Stop

STRATEGIES: dict[Strategy, Callable[[WeightedProblem, Plan], Steps]] = {
    Strategy.EXTENSIVE: extensive.steps,
    Strategy.L_SHAPED: l_shaped.steps,
    Strategy.RELAXED_L_SHAPED: l_shaped.relaxed_steps,
    Strategy.BRANCH_AND_CUT: branch_and_cut.steps,
    Strategy.GROUPS: groups.steps,
}
TAKING_OVER = {
    Strategy.EXTENSIVE: "the extensive form took over",
    Strategy.GROUPS: "the bound was sought from groups of scenarios",
}


def solve(problem: WeightedProblem) -> Solution:
    """Solve a reduced set to the end. It is decomposed only by a strategy that can prove the optimum."""
    if _plan_for(problem).decomposes_to_optimality or _in_periods(problem):
        return Search(steps(problem)).run()
    is_linear = problem.shape.has_exact_cuts and not problem.model.first_stage.integer.any()
    return extensive.solve(problem, problem.settings, starts_warm=is_linear and not is_large(problem.shape))


def steps(problem: WeightedProblem, start: Floats | None = None) -> Steps:
    """Search for the best decision and a bound. `start` is a feasible decision, if one is known."""
    plan, incumbent = _plan_for(problem), problem.incumbent
    if start is not None:
        problem.try_decision(start)
    if scenarios := _in_periods(problem):
        try:
            with problem.naming_the_set(InfeasibleError):
                reason = yield from by_periods.PeriodSearch(problem, scenarios, periods_of_each(problem)).steps()
        except SolverError as error:
            reason = str(error)
        if reason is Stop.ITERATION_LIMIT and incumbent.is_feasible:
            return reason
        problem.log.note_fallback("The solve by periods ended without a proof", reason, "whole scenarios were solved")
        start = incumbent.decision if incumbent.is_feasible else None
    if plan.has_head_start:
        yield from head_start.steps(problem, plan, steps)
    if start is None and plan.sample_size:
        find_first_decision(problem, plan, steps)
        # With exact cuts, the strategy's own first step follows at once.
        if incumbent.is_feasible and not problem.shape.has_exact_cuts:
            yield incumbent.step(1)
    if plan.sample_size and plan.strategy is Strategy.EXTENSIVE:
        yield incumbent.step(0)  # so that there is a result if the time runs out
    if plan.successor is None:
        return (yield from STRATEGIES[plan.strategy](problem, plan))

    # If a decomposition fails, its successor either does better, or fails with a message about the user's model.
    has_failed = False
    try:
        with problem.naming_the_set(InfeasibleError):
            reason = yield from STRATEGIES[plan.strategy](problem, plan)
    except SolverError as error:
        reason, has_failed = str(error), True
    if problem.shape.has_exact_cuts and reason is Stop.ITERATION_LIMIT and incumbent.is_feasible:
        return reason  # the user has asked for no more work
    if has_failed or problem.shape.has_exact_cuts:  # otherwise no proof was expected yet
        problem.log.note_fallback("The decomposition ended without a proof", reason, TAKING_OVER[plan.successor])
    return (yield from _successor_steps(problem, plan, plan.successor))


def _successor_steps(problem: WeightedProblem, plan: Plan, successor: Strategy) -> Steps:
    """Run the successor, and then the rest of a strategy that has paused for it."""
    if successor is Strategy.GROUPS and not problem.incumbent.is_feasible:  # groups are formed by the costs
        find_first_decision(problem, replace(plan, costs_first_decision=True), steps)
    reason = yield from STRATEGIES[successor](problem, plan)
    if problem.paused is None:
        return reason
    with problem.naming_the_set(InfeasibleError):
        return (yield from problem.paused)


def _in_periods(problem: WeightedProblem) -> list[CutScenario] | None:
    return by_periods.cut_scenarios(problem, count) if (count := periods_of_each(problem)) else None


def periods_of_each(problem: WeightedProblem) -> int:
    """Return into how many periods each scenario is to be cut, or 0 if it is not."""
    return period_count(problem.shape, problem.settings.algorithm, problem.effort)


def _plan_for(problem: WeightedProblem) -> Plan:
    return choose_plan(problem.shape, problem.settings.algorithm, problem.effort, is_timed())
