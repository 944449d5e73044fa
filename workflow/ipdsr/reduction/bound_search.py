"""This module bounds the optimum after a reduction, which proves how far its decision can be from the best.

The bound comes from a search of the full problem that starts at the reduction's decision. Unlike a solve, it is stopped
early: after `reduction.bound_passes` passes, or when more passes could hardly narrow the gap.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ipdsr.deadline import seconds_left, time_limit_of
from ipdsr.errors import InfeasibleError, SolverError
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.method_run import run_across
from ipdsr.reduction.reduced import Reduced
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE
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

    It starts from the decision of the `first` reduction, or goes on from that method's cut search. Its bound serves all
    later reductions too. `pass_budget` is the number of passes that it usually gets.
    """

    def __init__(self, problem: FullProblem, first: Reduced, settings: Settings, effort: Effort, gap: float) -> None:
        self.problem, self.settings = problem, settings
        known = first.searched or Solution(first.decision, first.objective, -np.inf, "limit")
        self.search = Search(problem.search(known.decision, effort, gap), known, is_logged=True)
        self._first_bound = known.lower_bound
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
        searched = reduced.searched.lower_bound if reduced.searched else None
        known = self.best.lower_bound, self._first_bound, reduced.bound, searched
        bounds = [bound for bound in known if bound is not None and bound <= highest]
        return min(max(bounds, default=-np.inf), reduced.objective)

    def better_decision_reason(self, reduced: Reduced) -> str:
        """Say by how much the search's best decision beats the reduction's. Return "" if it does not."""
        gain = reduced.objective - self.best.objective
        if gain <= absolute_gap(self.problem, reduced, self.settings.solver.gap):
            return ""
        return f"the search for the bound met a decision that is {gain_in_words(gain, reduced.objective)} better"


def gain_in_words(gain: float, objective: float) -> str:
    """Return the gain to two digits, in per cent of the objective unless that is 0."""
    amount, unit = (100 * gain / abs(objective), " %") if objective else (gain, "")
    return np.format_float_positional(amount, 2, fractional=False, trim="-") + unit


def reduce_and_bound(
    problem: FullProblem, method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> tuple[Reduced, ProvenBound]:
    """Run a method, and then bound the optimum."""
    problems = {BASE: problem}
    reductions, bounds = run_and_bound(problems, lambda: run_across(problems, method, k, settings, keep), settings)
    return reductions[0], bounds[0]


def run_and_bound(
    problems: Mapping[str, FullProblem], run: Callable[[], Sequence[Reduced]], settings: Settings
) -> tuple[Sequence[Reduced], list[ProvenBound]]:
    """Make a reduction, and bound each variant's optimum. That comes last, so it cannot change what is selected."""
    with time_limit_of(seconds_left() * (METHOD_TIME_SHARE if settings.reduction.bound else 1)):
        reductions = run()
    bounds: list[ProvenBound] = []
    for problem, reduced in zip(problems.values(), reductions, strict=True):
        with time_limit_of(seconds_left() / (len(problems) - len(bounds))):
            bounds.append(_bound_after(problem, reduced, settings))
    return reductions, bounds


def _bound_after(problem: FullProblem, reduced: Reduced, settings: Settings) -> ProvenBound:
    gap = settings.solver.gap
    if not settings.reduction.bound:
        return ProvenBound(-np.inf, (TURNED_OFF,))
    if reduced.bound is not None:
        return ProvenBound(min(reduced.bound, reduced.objective), (reduced.reason,))
    bound_search = BoundSearch(problem, reduced, settings, Effort.BOUND, gap)
    search, budget = bound_search.search, bound_search.pass_budget

    def is_tight() -> bool:
        best = bound_search.best
        return best.objective - best.lower_bound <= MIN_NARROWING * (reduced.objective - best.lower_bound) < np.inf

    bound_search.run(lambda: is_tight() or search.passes >= budget)
    bound = bound_search.bound(reduced)
    if reduced.objective - bound <= absolute_gap(problem, reduced, gap):
        return ProvenBound(bound)
    better_decision = bound_search.better_decision_reason(reduced)
    if better_decision and (is_tight() or bound_search.best.status == "optimal"):
        return ProvenBound(bound, (better_decision,))
    stop_reason = search.stop_reason or f"the bound stops after {budget} passes (reduction.bound_passes)"
    return ProvenBound(bound, (better_decision, stop_reason))


def absolute_gap(problem: FullProblem, reduced: Reduced, gap: float) -> float:
    """Return the absolute gap that a relative `gap` allows at the reduction's objective, as in a solve."""
    return gap_tolerance(reduced.costs, problem.scenarios.probabilities, problem.risk, gap, problem.cost_unit)
