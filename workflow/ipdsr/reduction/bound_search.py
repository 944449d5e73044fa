"""This module bounds the optimum after a reduction, which proves how far its decision can be from the best.

The bound comes from a search of the full problem that starts at the reduction's decision. Unlike a solve, it is stopped
early: after `reduction.bound_passes` passes, or when more passes could hardly narrow the gap.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ipdsr.deadline import seconds_left, time_limit_of
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.method_run import Reduced, run_method
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings
from ipdsr.solving.incumbent import SOLVER_TOLERANCE
from ipdsr.solving.search import Effort, Search
from ipdsr.solving.solution import Solution, gap_tolerance

METHOD_TIME_SHARE = 2 / 3  # of a time limit
LARGE_SET, MIN_PASS_SHARE = 25_000, 0.25  # above so many scenarios the bound's passes fall, down to this share
MIN_NARROWING = 0.05  # the search stops once it could narrow the gap by no more than this share
TURNED_OFF = "reduction.bound is off"


@dataclass(frozen=True)
class ProvenBound:
    """A proven bound is a lower bound on the optimum, or −inf if there is none.

    If it does not prove the decision optimal, or within the wanted gap, `reasons` says why.
    """

    bound: float
    reasons: tuple[str, ...] = ()

    @property
    def reason(self) -> str:
        """Return the reasons as one text, which is empty if there are none."""
        return "; also, ".join(filter(None, self.reasons))


class BoundSearch:
    """A bound search is one search of the full problem, which can be paused and resumed.

    It starts from the decision of the `first` reduction, and its bound serves all later ones too. `pass_budget` is the
    number of passes that it usually gets.
    """

    def __init__(self, problem: FullProblem, first: Reduced, settings: Settings, effort: Effort, gap: float) -> None:
        self.problem, self.settings = problem, settings
        known = Solution(first.decision, first.objective, -np.inf, "limit")
        self.search = Search(problem.search(first.decision, effort, gap), known, is_logged=True)
        share = np.clip(LARGE_SET / len(problem.scenarios), MIN_PASS_SHARE, 1)
        self.pass_budget = int(np.ceil(share * settings.reduction.bound_passes))

    @property
    def best(self) -> Solution:
        """Return the best decision that the search has met, with its bound."""
        return self.search.solution

    @property
    def has_ended(self) -> bool:
        """Tell whether the search can take no further step."""
        return bool(self.search.stop_reason) or self.best.status == "optimal"

    def run(self, is_enough: Callable[[], bool]) -> None:
        """Resume the search until it ends or `is_enough` holds."""
        try:
            self.search.run(is_enough)
        except (InfeasibleError, SolverError) as error:  # the reduction stands without a bound
            self.search.stop_reason = str(error)

    def bound(self, reduced: Reduced) -> float:
        """Return the best bound that the search or the reduction has proven, at most the reduction's objective.

        A bound that lies clearly above that objective must be false, and is ignored.
        """
        highest = reduced.objective + absolute_gap(self.problem, reduced, SOLVER_TOLERANCE)
        bounds = [bound for bound in (self.best.lower_bound, reduced.bound) if bound is not None and bound <= highest]
        return min(max(bounds, default=-np.inf), reduced.objective)

    def better_decision_reason(self, reduced: Reduced) -> str:
        """Say by how much the search's best decision beats the reduction's. Return "" if it does not."""
        gain = reduced.objective - self.best.objective
        if gain <= absolute_gap(self.problem, reduced, self.settings.solver.gap):
            return ""
        amount, unit = (100 * gain / abs(reduced.objective), " %") if reduced.objective else (gain, "")
        digits = np.format_float_positional(amount, 2, fractional=False, trim="-")
        return f"the search for the bound met a decision that is {digits}{unit} better"


def reduce_and_bound(
    problem: FullProblem, method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> tuple[Reduced, ProvenBound]:
    """Run a method, and then bound the optimum. The bound comes last, so it cannot change what the method selects."""
    wants_bound, gap = settings.reduction.bound, settings.solver.gap
    with time_limit_of(seconds_left() * (METHOD_TIME_SHARE if wants_bound else 1)):
        reduced = run_method(problem, method, k, settings, keep)
    if not wants_bound:
        return reduced, ProvenBound(-np.inf, (TURNED_OFF,))
    if reduced.bound is not None:
        return reduced, ProvenBound(min(reduced.bound, reduced.objective), (reduced.reason,))
    bound_search = BoundSearch(problem, reduced, settings, Effort.BOUND, gap)
    search, budget = bound_search.search, bound_search.pass_budget

    def is_tight() -> bool:
        best = bound_search.best
        return best.objective - best.lower_bound <= MIN_NARROWING * (reduced.objective - best.lower_bound) < np.inf

    bound_search.run(lambda: is_tight() or search.passes >= budget)
    bound = bound_search.bound(reduced)
    if reduced.objective - bound <= absolute_gap(problem, reduced, gap):
        return reduced, ProvenBound(bound)
    better_decision = bound_search.better_decision_reason(reduced)
    if better_decision and (is_tight() or bound_search.best.status == "optimal"):
        return reduced, ProvenBound(bound, (better_decision,))
    stop_reason = search.stop_reason or f"the bound stops after {budget} passes (reduction.bound_passes)"
    return reduced, ProvenBound(bound, (better_decision, stop_reason))


def absolute_gap(problem: FullProblem, reduced: Reduced, gap: float) -> float:
    """Return the absolute gap that a relative `gap` allows at the reduction's objective, as in a solve."""
    return gap_tolerance(reduced.costs, problem.scenarios.probabilities, problem.risk, gap, problem.cost_unit)
