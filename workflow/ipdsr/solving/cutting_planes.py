"""Mean plus CVaR of convex scenario costs, by cutting planes in a trust region.

The master problem holds a lower model of the objective. Within a box round the best decision it proposes the next
one; without that box its optimum is a proven bound. The plant and other programs differ in their master.
"""

import copy
from collections.abc import Callable

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.deadline import TIME_IS_UP, is_late
from ipdsr.errors import InfeasibleError
from ipdsr.progress import progress
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.journal import is_logged, log_iteration
from ipdsr.solving.master import Master
from ipdsr.solving.solution import CUTS, Solution, gap_tolerance

Oracle = Callable[[Floats], tuple[Floats, Floats]]
"""The N costs of a decision and their N × D subgradients."""

Proposing = Callable[[Floats, float], tuple[Floats | None, float]]
"""The master's best decision in a box, if it has one, and its bound there; given the best objective so far."""

SHRINK, GROW = 0.85, 1.5
MOST_REPEATS = 30  # of decisions that are already costed
MOST_GROWTH = 1e12  # of the region; beyond it the problem is likely unbounded
ITERATION_LIMIT = "the cutting planes reached solver.iteration_limit"
STALLED = "the cutting planes stalled at the solver's tolerances"


class Descent:
    """`cost` gives a decision's N costs, and tells the master what they show. `costs` are those of `start`.

    `radius` is about how far the best decision in the 2 × D `box` may be from `start`: in all variables, or in each.
    """

    def __init__(
        self,
        cost: Callable[[Floats], Floats],
        propose: Proposing,
        weights: Floats,
        risk: Risk,
        gap: float,
        box: Floats,
        start: tuple[Floats, Floats],
        radius: float | Floats,
    ) -> None:
        self.cost, self.propose, self.weights, self.risk, self.gap, self.box = cost, propose, weights, risk, gap, box
        self.radius, self._widest = radius, np.minimum(np.ptp(box), MOST_GROWTH * radius)
        (self.best, self.costs), self.objective, self.bound, self.tolerance = start, np.inf, -np.inf, 0.0
        self._farthest = np.minimum(np.abs(start[0]) + MOST_GROWTH * radius, NO_LIMIT / 1000)
        self._tried: set[bytes] = set()
        self._take(*start)

    def step(self) -> bool:
        """One more pass, unless the gap is closed or no new decision is found."""
        for _ in range(MOST_REPEATS):
            region = np.clip([self.best - self.radius, self.best + self.radius], *self.box)
            trial, predicted = self.propose(region, self.objective)
            if trial is None or self.objective - predicted <= self.tolerance:
                if self.prove():
                    return False
                if trial is None or self.objective - predicted <= self.tolerance / 2:
                    self.radius = np.minimum((4 if trial is None else 2) * self.radius, self._widest)
            if trial is not None and trial.tobytes() not in self._tried:
                before, value = self.objective, self._take(trial, self.cost(trial))
                if value < before < np.inf and before - value > (before - predicted) / 2:
                    self.radius = self.radius * GROW
                elif before <= value < np.inf:
                    self.radius = self.radius * SHRINK
                return bool((np.abs(trial) < self._farthest).all())
        return False

    def prove(self) -> bool:
        """Bring the bound up to date, and say whether it closes the gap."""
        self.bound = max(self.bound, self.propose(self.box, self.objective)[1])
        if self.bound == self.objective == np.inf:
            raise InfeasibleError.of(len(self.weights))
        return self.objective - self.bound <= self.tolerance

    def solution(self, reason: str = STALLED) -> Solution:
        return Solution.judged(self.best, self.objective, self.bound, self.tolerance, reason, CUTS)

    def _take(self, decision: Floats, costs: Floats) -> float:
        self._tried.add(decision.tobytes())
        value = self.risk.objective(costs, self.weights) if np.isfinite(costs).all() else np.inf
        if value < self.objective:
            self.best, self.costs, self.objective = decision, costs, value
            self.tolerance = gap_tolerance(costs, self.weights, self.risk, self.gap)
        return value


def descent_in_box(
    oracle: Oracle,
    weights: Floats,
    risk: Risk,
    box: Floats,
    start: Floats,
    radius: float,
    gap: float,
    logged_as: str = "",
) -> Descent:
    """Where the first stage has no limits but a finite box, and every decision there is feasible.

    With `logged_as`, each pass is logged under that name.
    """
    start = np.clip(start, *box)
    costs, subgradients = oracle(start)
    master = Master(weights, risk, start, costs, subgradients, radius)

    def cost(decision: Floats) -> Floats:
        costs, subgradients = oracle(decision)
        master.add_cuts(decision, costs, subgradients)
        if logged_as and is_logged():  # on a copy, so that logging changes no result
            bound = max(descent.bound, copy.deepcopy(master).solve(box)[1])
            log_iteration(logged_as, min(descent.objective, risk.objective(costs, weights)), bound)
        return costs

    descent = Descent(cost, lambda region, _: master.solve(region), weights, risk, gap, box, (start, costs), radius)
    return descent


def minimise(descent: Descent, settings: SolverSettings) -> Solution:
    """To the end, or to a limit."""
    for _ in progress(range(settings.iteration_limit), "cutting planes"):
        if is_late():
            break
        if not descent.step():
            return descent.solution()
    descent.prove()
    return descent.solution(TIME_IS_UP if is_late() else ITERATION_LIMIT)
