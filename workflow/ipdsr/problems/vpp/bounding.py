"""The plant's search in steps: a bound from its relaxation, pass by pass, and then the whole solve."""

from collections.abc import Iterator
from dataclasses import replace

from ipdsr.arrays import Floats
from ipdsr.deadline import is_timed, seconds_left, time_limit_of
from ipdsr.problems.vpp.offering import LEAST_COST, NOT_CONVEX, Offering
from ipdsr.problems.vpp.recourse import NO_MODES, Recourse
from ipdsr.solving.cutting_planes import ITERATION_LIMIT, STALLED, minimise
from ipdsr.solving.incumbent import Incumbent
from ipdsr.solving.searching import Effort, Step, Steps
from ipdsr.solving.solution import CUTS

NEARNESS = 4  # of a reduction's offer, beside the median net load
SHARE_LEFT = 0.05  # a relaxation is left once it can close no more than this share of the gap


def plant_steps(offering: Offering, start: Floats | None, effort: Effort) -> Steps:
    """`start` is a feasible offer, if one is known."""
    best = Incumbent(offering.weights, offering.risk, offering.settings.gap, LEAST_COST)
    if start is not None:
        best.offer(start, offering.costs(start))
        reason = yield from _bound_from(offering, best)
        if effort is Effort.BOUND:
            return reason
    elif offering.needs_extensive_form and is_timed():  # which may have nothing to show in time
        yield from _fallback(offering, best)
    solution = offering.solve()
    if not len(best.decision):
        yield Step(solution, 0)
    else:
        best.offer(solution.decision, offering.costs(solution.decision))
        best.raise_bound(solution.lower_bound, solution.algorithm)
        yield best.step(0)
    return solution.reason or STALLED


def _bound_from(offering: Offering, best: Incumbent) -> Steps:
    recourse, loose = offering.recourse, _without_balancing_limits(offering)
    is_exact = not len(recourse.negative_days) and not recourse.plant.balancing_can_bind
    descent = loose.descent(loose.offer_range(), NO_MODES, best.decision, NEARNESS)
    for _ in range(offering.settings.iteration_limit):
        is_closed = descent.prove()
        best.raise_bound(descent.bound, CUTS)
        if is_exact:
            best.offer(descent.best, descent.costs)
        yield best.step(1)
        is_near = descent.objective - descent.bound <= SHARE_LEFT * (best.objective - descent.bound)
        if is_closed or (is_near and not is_exact) or not descent.step():
            best.raise_bound(descent.bound, CUTS)
            if not is_exact:  # or a poor offer would be blamed on the bound
                best.offer(descent.best, offering.costs(descent.best))
            yield best.step(0)
            limited = "the bound leaves out the limits on shortfall and surplus"
            return STALLED if is_exact else NOT_CONVEX if len(recourse.negative_days) else limited
    return ITERATION_LIMIT


def _fallback(offering: Offering, best: Incumbent) -> Iterator[Step]:
    loose = _without_balancing_limits(offering)
    with time_limit_of(seconds_left() / 2):
        relaxed = minimise(loose.descent(loose.offer_range(), NO_MODES, loose.first_offer()), offering.settings)
    best.offer(relaxed.decision, offering.costs(relaxed.decision))
    best.raise_bound(relaxed.lower_bound, CUTS)
    yield best.step(0)


def _without_balancing_limits(offering: Offering) -> Offering:
    recourse, plant = offering.recourse, offering.recourse.plant
    if not plant.balancing_can_bind:
        return offering
    plant = plant._replace(shortfall_limit=2 * plant.grid_limit, surplus_limit=2 * plant.grid_limit)
    return replace(offering, recourse=Recourse(plant, recourse.days, recourse.cores))
