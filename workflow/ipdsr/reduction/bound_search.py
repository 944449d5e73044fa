"""How far a reduction's decision can be from the best."""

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
LARGE_SET, MIN_SHARE = 25_000, 0.25  # above so many scenarios the bound's passes fall, down to this share
SLACK = 0.05  # the bound stops once it could narrow the gap by no more than this share
TURNED_OFF = "reduction.bound is off"


@dataclass(frozen=True)
class ProvenBound:
    """This has the bound, and any `reasons` why the decision is not proven optimal, or within the wanted gap."""

    bound: float
    reasons: tuple[str, ...] = ()

    @property
    def reason(self) -> str:
        """Return the reasons as one text, which is empty if there are none."""
        return "; also, ".join(filter(None, self.reasons))


class BoundSearch:
    """One search of the whole problem, from the first reduction's decision. It goes on as far as it is asked to."""

    def __init__(self, problem: FullProblem, first: Reduced, settings: Settings, effort: Effort, gap: float) -> None:
        self.problem, self.settings = problem, settings
        known = Solution(first.decision, first.objective, -np.inf, "limit")
        self.search = Search(problem.search(first.decision, effort, gap), known, is_logged=True)
        share = np.clip(LARGE_SET / len(problem.scenarios), MIN_SHARE, 1)
        self.usual_passes = int(np.ceil(share * settings.reduction.bound_passes))

    @property
    def best(self) -> Solution:
        return self.search.solution

    @property
    def has_ended(self) -> bool:
        return bool(self.search.stop_reason) or self.best.status == "optimal"

    def go_on(self, is_enough: Callable[[], bool]) -> None:
        try:
            self.search.run(is_enough)
        except (InfeasibleError, SolverError) as error:  # the reduction stands without a bound
            self.search.stop_reason = str(error)

    def bound(self, reduced: Reduced) -> float:
        """A bound above a cost that has been reached is no bound."""
        doubt = tolerance(self.problem, reduced, SOLVER_TOLERANCE)
        bounds = (self.best.lower_bound, -np.inf if reduced.bound is None else reduced.bound)
        return min(max([-np.inf, *(own for own in bounds if own <= reduced.objective + doubt)]), reduced.objective)

    def better_decision(self, reduced: Reduced) -> str:
        """As a reason, if the search has met one."""
        gain = reduced.objective - self.best.objective
        if gain <= tolerance(self.problem, reduced, self.settings.solver.gap):
            return ""
        amount, unit = (100 * gain / abs(reduced.objective), " %") if reduced.objective else (gain, "")
        digits = np.format_float_positional(amount, 2, fractional=False, trim="-")
        return f"the search for the bound met a decision that is {digits}{unit} better"


def reduce_and_bound(
    problem: FullProblem, method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> tuple[Reduced, ProvenBound]:
    """The bound comes afterwards, so it cannot change what the method selects."""
    wants_bound, gap = settings.reduction.bound, settings.solver.gap
    with time_limit_of(seconds_left() * (METHOD_TIME_SHARE if wants_bound else 1)):
        reduced = run_method(problem, method, k, settings, keep)
    if not wants_bound:
        return reduced, ProvenBound(-np.inf, (TURNED_OFF,))
    if reduced.bound is not None:
        return reduced, ProvenBound(min(reduced.bound, reduced.objective), (reduced.reason,))
    judge = BoundSearch(problem, reduced, settings, Effort.BOUND, gap)

    def is_tight() -> bool:
        return (
            judge.best.objective - judge.best.lower_bound
            <= SLACK * (reduced.objective - judge.best.lower_bound)
            < np.inf
        )

    judge.go_on(lambda: is_tight() or judge.search.passes >= judge.usual_passes)
    bound, better = judge.bound(reduced), judge.better_decision(reduced)
    if reduced.objective - bound <= tolerance(problem, reduced, gap):
        return reduced, ProvenBound(bound)
    ending = judge.search.stop_reason or f"the bound stops after {judge.usual_passes} passes (reduction.bound_passes)"
    if better and (is_tight() or judge.best.status == "optimal"):
        return reduced, ProvenBound(bound, (better,))
    return reduced, ProvenBound(bound, (better, ending))


def tolerance(problem: FullProblem, reduced: Reduced, gap: float) -> float:
    """The absolute distance that this relative gap allows, as for a solve."""
    return gap_tolerance(reduced.costs, problem.scenarios.probabilities, problem.risk, gap, problem.cost_unit)
