"""This module reduces a problem repeatedly, until the decision is proven to be within a given gap."""

import contextlib
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, seconds_left, time_limit_of, with_fallback
from ipdsr.errors import UnboundedError, note
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import METHOD_TIME_SHARE, BoundSearch, ProvenBound, absolute_gap
from ipdsr.reduction.method_run import Reduced, run_method
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings
from ipdsr.solving.search import Effort
from ipdsr.solving.solution import ROUNDING
from ipdsr.solving.stop_reasons import Stop

SEARCH_SHARE = 0.01  # of the gap: how closely the search may solve the full problem
# Once the search has used this many budgets of passes, and its own gap is within this share of the wanted one,
# a larger K leads to a proof sooner than a better bound does.
MAX_PASS_BUDGETS, BOUND_SHARE = 3, 0.75
FIRST_K = 4
MIN_GROWTH, MAX_GROWTH = 1.4, 3  # of K, from one try to the next
K_PRECISION = 0.1  # the bisection stops within this share of K
MAX_IDLE_RETRIES = 3


class Run(NamedTuple):
    """A run is one reduction, with the K that the method was asked for."""

    k: int
    reduced: Reduced


def settings_for_gap(settings: Settings, gap: float) -> Settings:
    """Return the settings with a solver's gap that is small enough to prove `gap`."""
    if gap >= 1:
        note(f"A gap of {gap:g} is {100 * gap:g} %. For {gap:g} %, give {gap / 100:g}.")
    return settings.changed({"solver": {"gap": min(settings.solver.gap, max(gap / 10, ROUNDING))}})


class ReductionToGap:
    """A reduction to a gap alternates between runs of a method and one search for a bound.

    The search of the full problem goes only as far as it takes to prove a run's decision, or to meet a better one that
    rules it out. Each later run is given the best decision known, which a method may start from.

    With a given K, the method is run with other seeds for as long as that helps. Otherwise K grows until the gap is
    proven, and a bisection then looks for a smaller K.
    """

    def __init__(
        self, problem: FullProblem, method: str | Method, gap: float, settings: Settings, keep: tuple[int, ...] = ()
    ) -> None:
        self.problem, self.method, self.gap, self.settings = problem, method, gap, settings
        self.keep = keep
        self.runs: list[Run] = []
        self._start = time.perf_counter()

    def run(self, k: int | None) -> tuple[int, Reduced, ProvenBound]:
        """Return K, its reduction, and the bound. The reduction has the passes and seconds of all runs together.

        It is the smallest set that is proven to be within the gap. If none is, it is the best one.
        """
        with time_limit_of(seconds_left() * METHOD_TIME_SHARE):
            self._first_run(k)
        search_gap = max(SEARCH_SHARE * min(self.gap, 1), ROUNDING)
        self.bound_search = BoundSearch(self.problem, self.runs[0].reduced, self.settings, Effort.PROVE, search_gap)
        self.bound_search.run(lambda: self._is_search_within(SEARCH_SHARE * 10) or self._has_used_budgets(1))
        with contextlib.suppress(OutOfTimeError):
            if k is None:
                self._choose_k()
            else:
                self._retry(k)
        proven = [run for run in self.runs if self._is_proven(run.reduced)]
        if proven:
            k, reduced = min(proven, key=lambda run: (len(run.reduced.indices), run.reduced.objective))
        else:
            k, reduced = self._best_run()
        bound = ProvenBound(self.bound_search.bound(reduced), () if proven else self._reasons(k, reduced))
        passes = sum(run.reduced.passes for run in self.runs)
        return k, replace(reduced, passes=passes, seconds=time.perf_counter() - self._start), bound

    def _first_run(self, k: int | None) -> None:
        """Run the method once. If K is ours to choose, double it for as long as the reduced problem is unbounded."""
        count = len(self.problem.scenarios)
        size = min(FIRST_K + len(self.keep), count) if k is None else k
        while not self.runs:
            try:
                self.runs.append(Run(size, run_method(self.problem, self.method, size, self.settings, self.keep)))
            except UnboundedError:
                if k is not None or size == count:
                    raise
                size = min(2 * size, count)

    def _retry(self, k: int) -> None:
        """Run the method with other seeds, until the gap is proven or several runs in a row gain nothing."""
        best = self.runs[0].reduced
        idle_retries = 0
        while (
            not self._prove(best, patiently=True)
            and idle_retries < MAX_IDLE_RETRIES
            and not self._is_out_of_reach(best)
        ):
            retry = self._run(k)
            idle_retries += 1
            if retry is None:
                continue
            if np.array_equal(retry.decision, self.runs[-2].reduced.decision):
                idle_retries += 1  # the method may not depend on its seed
            if retry.objective < best.objective - absolute_gap(self.problem, best, self.gap * SEARCH_SHARE):
                idle_retries = 0
            if retry.objective < best.objective:
                best = retry

    def _choose_k(self) -> None:
        """Raise K until the gap is proven, by more the farther the last run missed it. Then bisect below that K."""
        count = len(self.problem.scenarios)
        k, reduced = self.runs[0]
        too_small = max(len(self.keep) - 1, 0)
        while not self._prove(reduced, patiently=False):
            if k == count or reduced.bound is not None or self._is_out_of_reach(reduced):
                self._prove(reduced, patiently=True)
                return
            gaps_missed = self._excess(reduced) / (self._allowed_gap(reduced) or np.inf)
            growth = np.clip(np.sqrt(max(gaps_missed, 0)), MIN_GROWTH, MAX_GROWTH)
            too_small = k
            k = min(int(np.ceil(k * growth)), count)
            reduced = self._run(k) or reduced
        enough = len(reduced.indices)
        while enough - too_small > max(1, K_PRECISION * enough):
            k = (too_small + enough) // 2
            smaller = self._run(k)
            if smaller and len(smaller.indices) <= k and self._prove(smaller, patiently=False):
                enough = len(smaller.indices)
            else:
                too_small = k

    def _run(self, k: int) -> Reduced | None:
        """Run the method with a seed that this K has not had. Return None if the reduced problem is unbounded."""
        if is_late():
            raise OutOfTimeError(TIME_IS_UP)
        searched, reduced = self.bound_search.best, self._best_run().reduced
        best_decision = searched.decision if searched.objective < reduced.objective else reduced.decision
        earlier_runs = sum(run.k == k for run in self.runs)
        settings = self.settings.changed({"seed": (self.settings.reduction.seed + earlier_runs) % 2**32})
        settings = replace(settings, reduction=replace(settings.reduction, known_decisions=(best_decision,)))
        with contextlib.suppress(UnboundedError), with_fallback():
            self.runs.append(Run(k, run_method(self.problem, self.method, k, settings, self.keep)))
            return self.runs[-1].reduced
        return None

    def _best_run(self) -> Run:
        return min(self.runs, key=lambda run: run.reduced.objective)

    def _prove(self, reduced: Reduced, patiently: bool) -> bool:
        """Resume the search until it proves this reduction or rules it out, and tell whether it is proven.

        Unless it goes on `patiently`, it also stops when a larger K would lead to a proof sooner.
        """
        needed_bound = reduced.objective - self._allowed_gap(reduced)

        def is_enough() -> bool:
            is_ruled_out = self.bound_search.best.objective < needed_bound
            is_slow = self._has_used_budgets(MAX_PASS_BUDGETS) and self._is_search_within(BOUND_SHARE)
            return self._is_proven(reduced) or is_ruled_out or (is_slow and not patiently)

        self.bound_search.run(is_enough)
        return self._is_proven(reduced)

    def _has_used_budgets(self, count: int) -> bool:
        return self.bound_search.search.passes >= count * self.bound_search.pass_budget

    def _excess(self, reduced: Reduced) -> float:
        """Return how far the reduction's objective lies above that of the search's best decision."""
        return reduced.objective - self.bound_search.best.objective

    def _is_out_of_reach(self, reduced: Reduced) -> bool:
        """Tell whether no further run can help, because the decision is good and the final bound is too weak."""
        is_near = self._excess(reduced) <= (1 - BOUND_SHARE) * self._allowed_gap(reduced)
        return self.bound_search.has_ended and not self._is_search_within(BOUND_SHARE) and is_near

    def _is_search_within(self, share: float) -> bool:
        """Tell whether the search has bounded its best decision to this share of the wanted gap."""
        best = self.bound_search.best
        return best.status == "optimal" or best.objective - best.lower_bound <= share * self.gap * abs(best.objective)

    def _is_proven(self, reduced: Reduced) -> bool:
        return reduced.objective - self.bound_search.bound(reduced) <= self._allowed_gap(reduced)

    def _allowed_gap(self, reduced: Reduced) -> float:
        """Return the wanted gap in the objective's units."""
        return max(self.gap * abs(reduced.objective), absolute_gap(self.problem, reduced, 0))

    def _reasons(self, k: int, reduced: Reduced) -> tuple[str, ...]:
        """Say why the gap is not proven: the time, the decision or the bound."""
        if is_late():
            return (Stop.TIME_LIMIT,)
        stop_reason = self.bound_search.search.stop_reason
        if self._excess(reduced) > self._allowed_gap(reduced):
            reason = f"{self.bound_search.better_decision_reason(reduced)}, and no closer set of {k} was found"
            if stop_reason and not self._is_search_within(1):
                return reason, stop_reason
            return (f"{reason}. Try a larger K, or none",)
        return (stop_reason or reduced.reason or "the solver's tolerances allow no smaller gap",)
