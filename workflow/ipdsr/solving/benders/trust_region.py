"""This module is the L-shaped method with a trust region.

The plain method jumps to wherever the cuts are weakest. A trust region is a box round the best decision, within which
the master must choose the next one. It grows after a good step, and shrinks after a bad one. The master's optimum
without that box is the bound. See Linderoth and Wright, "Decomposition algorithms for stochastic programming on a
computational grid".
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.errors import InfeasibleError
from ipdsr.risk import RiskMeasure
from ipdsr.solving.solution import CUTS, Solution, gap_tolerance
from ipdsr.solving.stop_reasons import Stop

SolveSubproblems = Callable[[Floats], Floats]
"""It makes a pass at a decision, gives the cuts to the master, and returns the N costs."""

SolveMaster = Callable[[Floats, float], tuple[Floats | None, float]]
"""Given a box and the best objective, it returns the master's best decision in the box, if any, and its bound there."""

SHRINK, GROW = 0.85, 1.5
MAX_MASTER_SOLVES = 30  # in one step, if the master keeps proposing decisions that have been tried
MAX_GROWTH = 1e12  # of the radius; beyond it the problem is likely to be unbounded


class TrustRegionLShaped:
    """This is the state of the L-shaped method, which `step` moves on by one pass.

    `centre` is the best decision so far, with its `costs` and `objective`, and `bound` is the best bound. `box` has the
    2 × D bounds of the first stage. `start` is a decision with its costs, whose cuts the master has already. `radius`
    is the first half-width of the trust region: one number for all variables, or one for each.
    """

    def __init__(
        self,
        solve_subproblems: SolveSubproblems,
        solve_master: SolveMaster,
        weights: Floats,
        risk: RiskMeasure,
        gap: float,
        box: Floats,
        start: tuple[Floats, Floats],
        radius: float | Floats,
    ) -> None:
        self.solve_subproblems, self.solve_master = solve_subproblems, solve_master
        self.weights, self.risk, self.gap, self.box, self.radius = weights, risk, gap, box, radius
        self.centre, self.costs = start
        self.objective, self.bound = np.inf, -np.inf
        self.master_decision: Floats | None = None  # the one at which the master last gave its bound
        self.tolerance = 0.0  # the absolute gap that counts as closed
        # Widening an empty or useless region is pointless once it covers the whole box, in every variable.
        self._largest_radius = np.minimum(np.ptp(box), MAX_GROWTH * radius)
        self._largest_decision = np.minimum(np.abs(self.centre) + MAX_GROWTH * radius, NO_LIMIT / 1000)
        self.tried: set[bytes] = set()  # the decisions whose cuts the master has, so that a pass would add nothing
        self.record(*start)

    def is_within_reach(self, decision: Floats) -> bool:
        """Tell whether a decision has not run away, as those of an unbounded problem do."""
        return bool((np.abs(decision) < self._largest_decision).all())

    def step(self) -> bool:
        """Cost one more trial decision. Return False if the gap is closed, or if no further step can help.

        That is so if the master has no new decision, or if the decisions run away, as on an unbounded problem.
        """
        for _ in range(MAX_MASTER_SOLVES):
            region = np.clip([self.centre - self.radius, self.centre + self.radius], *self.box)
            trial, predicted = self.solve_master(region, self.objective)
            if trial is None or self.objective - predicted <= self.tolerance:
                # The region has nothing better. Either the centre is optimal, or the region is too small.
                if self.update_bound():
                    return False
                if trial is None or self.objective - predicted <= self.tolerance / 2:
                    self.radius = np.minimum((4 if trial is None else 2) * self.radius, self._largest_radius)
            if trial is not None and trial.tobytes() not in self.tried:
                before = self.objective
                reached = self.record(trial, self.solve_subproblems(trial))
                if reached < before < np.inf and before - reached > (before - predicted) / 2:
                    self.radius = self.radius * GROW
                elif before <= reached < np.inf:
                    self.radius = self.radius * SHRINK
                return self.is_within_reach(trial)
        return False

    def update_bound(self) -> bool:
        """Solve the master without the trust region for a new bound, and tell whether that closes the gap."""
        self.master_decision, bound = self.solve_master(self.box, self.objective)
        self.bound = max(self.bound, bound)
        if self.bound == self.objective == np.inf:
            raise InfeasibleError.of(len(self.weights))
        return self.objective - self.bound <= self.tolerance

    def solution(self, reason: str = Stop.STALLED) -> Solution:
        """Return the centre and the bound as a solution. `reason` is given if they do not close the gap."""
        return Solution.judged(self.centre, self.objective, self.bound, self.tolerance, reason, CUTS)

    def record(self, decision: Floats, costs: Floats) -> float:
        """Return a decision's objective, and make it the centre if it is the best so far."""
        self.tried.add(decision.tobytes())
        objective = self.risk.objective(costs, self.weights) if np.isfinite(costs).all() else np.inf
        if objective < self.objective:
            self.centre, self.costs, self.objective = decision, costs, objective
            self.tolerance = gap_tolerance(costs, self.weights, self.risk, self.gap)
        return objective
