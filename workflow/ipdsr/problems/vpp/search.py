"""This module gives the plant's search in steps: a bound from its relaxation, pass by pass, and then the full solve."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import is_timed, seconds_left, time_limit_of
from ipdsr.problems.vpp.l_shaped import run_to_the_end
from ipdsr.problems.vpp.offer_problem import COST_UNIT, OfferProblem
from ipdsr.problems.vpp.recourse import NO_MODES, Recourse
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.search import Effort, Search, Step, Steps
from ipdsr.solving.solution import CUTS, Solution
from ipdsr.solving.stop_reasons import Stop

NEARNESS = 4  # a reduction's offer is taken to be this many times nearer to the best than the median net load is
SHARE_LEFT = 0.05  # a relaxation is left once it can close no more than this share of the gap
WITHOUT_LIMITS = "the bound leaves out the limits on shortfall and surplus"


class PlantCutSearch:
    """This is the plant's `CutSearch`; that protocol describes the methods. It has only the cuts of its own passes."""

    def __init__(self, problem: OfferProblem, start: Floats) -> None:
        self._search = Search(plant_steps(problem, start, Effort.BOUND), Solution(start, np.inf, -np.inf, "limit"))

    @property
    def solution(self) -> Solution:
        return self._search.solution

    def update(self) -> None:
        """There is nothing to take in."""

    def step(self) -> Floats | None:
        passes = self._search.passes
        self._search.run(lambda: self._search.passes > passes)
        return self.solution.decision if self._search.passes > passes else None


def plant_steps(problem: OfferProblem, start: Floats | None, effort: Effort) -> Steps:
    """Search for the best offer and a bound. `start` is a feasible offer, if one is known."""
    incumbent = Incumbent(problem.weights, problem.risk, problem.settings.gap, COST_UNIT)
    if start is not None:
        incumbent.offer(start, problem.costs(start))
        reason = yield from _relaxation_steps(problem, incumbent)
        if effort is Effort.BOUND:
            return reason
    elif problem.needs_extensive_form and is_timed():  # that may have nothing to show in time
        yield from _first_offer_step(problem, incumbent)
    solution = problem.solve()
    if not len(incumbent.decision):
        yield Step(solution, 0)
    else:
        incumbent.offer(solution.decision, problem.costs(solution.decision))
        incumbent.raise_bound(solution.lower_bound, solution.algorithm)
        yield incumbent.step(0)
    return solution.reason or Stop.STALLED


def _relaxation_steps(problem: OfferProblem, incumbent: Incumbent) -> Steps:
    """Run the L-shaped method from the incumbent, with the binaries relaxed and without limits on imbalances."""
    recourse, relaxed = problem.recourse, _without_balancing_limits(problem)
    is_exact = not len(recourse.negative_days) and not recourse.plant.balancing_can_bind
    l_shaped = relaxed.l_shaped(relaxed.offer_range(), NO_MODES, incumbent.decision, NEARNESS)
    for _ in range(problem.settings.iteration_limit):
        is_solved = l_shaped.update_bound()
        incumbent.raise_bound(l_shaped.bound, CUTS)
        if is_exact:
            incumbent.offer(l_shaped.centre, l_shaped.costs)
        yield incumbent.step(1)
        adds_little = l_shaped.objective - l_shaped.bound <= SHARE_LEFT * (incumbent.objective - l_shaped.bound)
        if is_solved or (adds_little and not is_exact) or not l_shaped.step():
            incumbent.raise_bound(l_shaped.bound, CUTS)
            if not is_exact:  # or a poor offer would be blamed on the bound
                incumbent.offer(l_shaped.centre, problem.costs(l_shaped.centre))
            yield incumbent.step(0)
            if is_exact:
                return Stop.STALLED
            return Stop.NOT_CONVEX if len(recourse.negative_days) else WITHOUT_LIMITS
    return Stop.ITERATION_LIMIT


def _first_offer_step(problem: OfferProblem, incumbent: Incumbent) -> Iterator[Step]:
    """Spend half of the time on the relaxation, for an offer and a bound."""
    relaxed = _without_balancing_limits(problem)
    with time_limit_of(seconds_left() / 2):
        l_shaped = relaxed.l_shaped(relaxed.offer_range(), NO_MODES, relaxed.first_offer())
        solution = run_to_the_end(l_shaped, problem.settings.iteration_limit)
    incumbent.offer(solution.decision, problem.costs(solution.decision))
    incumbent.raise_bound(solution.lower_bound, CUTS)
    yield incumbent.step(0)


def _without_balancing_limits(problem: OfferProblem) -> OfferProblem:
    recourse, plant = problem.recourse, problem.recourse.plant
    if not plant.balancing_can_bind:
        return problem
    plant = plant._replace(shortfall_limit=2 * plant.grid_limit, surplus_limit=2 * plant.grid_limit)
    return replace(problem, recourse=Recourse(plant, recourse.days, recourse.cores))
