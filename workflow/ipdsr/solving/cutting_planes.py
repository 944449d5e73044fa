"""Mean plus CVaR of convex scenario costs over a box, by cutting planes in a trust region.

The master problem holds a lower model of the objective. Within a box round the best decision it proposes the next
one; without that box its optimum is a proven bound.
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.progress import progress
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.master import Master
from ipdsr.solving.solution import Solution, gap_tolerance

Oracle = Callable[[Floats], tuple[Floats, Floats]]
"""The N costs of a decision and their N × D subgradients."""

SHRINK, GROW = 0.85, 1.5


def minimise(
    oracle: Oracle,
    weights: Floats,
    risk: Risk,
    box: Floats,
    start: Floats,
    radius: float,
    settings: SolverSettings,
) -> Solution:
    """The best decision within the 2 × D `box`. `radius` is about how far `start` may be from it."""
    best = np.clip(start, *box)
    costs, subgradients = oracle(best)
    best_value, bound = risk.objective(costs, weights), -np.inf
    tolerance = gap_tolerance(costs, weights, risk, settings.gap)
    master = Master(weights, risk, best, costs, subgradients, radius)
    for _ in progress(range(settings.iteration_limit), "cutting planes"):
        trial, predicted = master.solve(np.clip([best - radius, best + radius], *box))
        if best_value - predicted <= tolerance:
            bound = max(bound, master.solve(box)[1])
            if best_value - bound <= tolerance:
                break
            if best_value - predicted <= tolerance / 2:
                radius = min(2 * radius, float(np.ptp(box)))
        costs, subgradients = oracle(trial)
        master.add_cuts(trial, costs, subgradients)
        value = risk.objective(costs, weights)
        if value < best_value:
            if best_value - value > (best_value - predicted) / 2:
                radius *= GROW
            best, best_value = trial, value
            tolerance = gap_tolerance(costs, weights, risk, settings.gap)
        else:
            radius *= SHRINK
    else:
        bound = max(bound, master.solve(box)[1])
    return Solution.judged(best, best_value, bound, tolerance)
