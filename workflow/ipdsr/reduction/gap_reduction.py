"""Reducing again and again, until the decision is proven to be within a given gap."""

import contextlib
import time
from dataclasses import replace

import numpy as np

from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, seconds_left, time_limit_of, with_fallback
from ipdsr.errors import UnboundedError, note
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import METHOD_TIME_SHARE, BoundSearch, ProvenBound, tolerance
from ipdsr.reduction.method_run import Reduced, run_method
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings
from ipdsr.solving.search import Effort
from ipdsr.solving.solution import ROUNDING
from ipdsr.solving.stop_reasons import Stop

SEARCH_SHARE = 0.01  # of the gap: how closely the search may solve the whole problem
BOUNDS_SHARE = 0.75  # of the gap: with a bound this close to the best decision, a larger K is the quicker way
MORE_PASSES = 3  # times the usual ones, before that holds
FIRST_K, MIN_GROWTH, MAX_GROWTH = 4, 1.4, 3
K_PRECISION = 0.1
IDLE_RETRIES = 3


def settings_for_gap(settings: Settings, gap: float) -> Settings:
    """With solves that are exact enough to prove it."""
    if gap >= 1:
        note(f"A gap of {gap:g} is {100 * gap:g} %. For {gap:g} %, give {gap / 100:g}.")
    return settings.changed({"solver": {"gap": min(settings.solver.gap, max(gap / 10, ROUNDING))}})


class ReductionToGap:
    """A method sees the best decision that the search has met, as a lead."""

    def __init__(
        self, problem: FullProblem, method: str | Method, gap: float, settings: Settings, keep: tuple[int, ...] = ()
    ) -> None:
        self.problem, self.method, self.gap, self.settings = problem, method, gap, settings
        self.keep = keep
        self.runs: list[tuple[int, Reduced]] = []
        self._start = time.perf_counter()

    def close(self, k: int | None) -> tuple[int, Reduced, ProvenBound]:
        """K, its reduction with the work of all, and the verdict. Without `k`, as small a K as is found."""
        with time_limit_of(seconds_left() * METHOD_TIME_SHARE):
            self._first_run(k)
        search_gap = max(SEARCH_SHARE * min(self.gap, 1), ROUNDING)
        judge = self.judge = BoundSearch(self.problem, self.runs[0][1], self.settings, Effort.PROVE, search_gap)
        judge.go_on(lambda: self._bounds_best(SEARCH_SHARE * 10) or judge.search.passes >= judge.usual_passes)
        with contextlib.suppress(OutOfTimeError):
            if k is None:
                self._choose_k()
            else:
                self._retry(k)
        proven = [run for run in self.runs if self._is_proven(run[1])]
        if proven:
            k, reduced = min(proven, key=lambda run: (len(run[1].indices), run[1].objective))
        else:
            k, reduced = min(self.runs, key=lambda run: run[1].objective)
        verdict = ProvenBound(judge.bound(reduced), () if proven else self._reasons(k, reduced))
        passes, seconds = sum(run.passes for _, run in self.runs), time.perf_counter() - self._start
        return k, replace(reduced, passes=passes, seconds=seconds), verdict

    def _first_run(self, k: int | None) -> None:
        count = len(self.problem.scenarios)
        size = min(FIRST_K + len(self.keep), count) if k is None else k
        while not self.runs:
            try:
                self.runs.append((size, run_method(self.problem, self.method, size, self.settings, self.keep)))
            except UnboundedError:
                if k is not None or size == count:
                    raise
                size = min(2 * size, count)

    def _retry(self, k: int) -> None:
        """With other seeds, for as long as that helps."""
        best, idle = self.runs[0][1], 0
        while not self._decide(best, patiently=True) and idle < IDLE_RETRIES and not self._is_out_of_reach(best):
            again = self._run(k)
            if again and np.array_equal(again.decision, self.runs[-2][1].decision):
                idle += 1  # the method may not depend on its seed
            idle += 1
            if again and again.objective < best.objective - tolerance(self.problem, best, self.gap * SEARCH_SHARE):
                idle = 0
            best = again if again and again.objective < best.objective else best

    def _choose_k(self) -> None:
        """Upwards until one is proven, in strides that the gap suggests; then by halving the range below it."""
        count, failed, reduced = len(self.problem.scenarios), max(len(self.keep) - 1, 0), self.runs[0][1]
        k = self.runs[0][0]
        while not self._decide(reduced, patiently=False):
            if k == count or reduced.bound is not None or self._is_out_of_reach(reduced):
                self._decide(reduced, patiently=True)
                return
            excess = (reduced.objective - self.judge.best.objective) / (self._allowed(reduced) or np.inf)
            failed, k = k, min(int(np.ceil(k * np.clip(np.sqrt(max(excess, 0)), MIN_GROWTH, MAX_GROWTH))), count)
            reduced = self._run(k) or reduced
        enough = len(reduced.indices)
        while enough - failed > max(1, K_PRECISION * enough):
            k = (failed + enough) // 2
            smaller = self._run(k)
            if smaller and len(smaller.indices) <= k and self._decide(smaller, patiently=False):
                enough = len(smaller.indices)
            else:
                failed = k

    def _run(self, k: int) -> Reduced | None:
        if is_late():
            raise OutOfTimeError(TIME_IS_UP)
        own, best = self.settings.reduction, self.judge.best
        is_news = all(best.objective < run.objective for _, run in self.runs)
        lead = best.decision if is_news else min(self.runs, key=lambda run: run[1].objective)[1].decision
        settings = self.settings.changed({"seed": (own.seed + sum(k == run[0] for run in self.runs)) % 2**32})
        settings = replace(settings, reduction=replace(settings.reduction, leads=(lead,)))
        with contextlib.suppress(UnboundedError), with_fallback():
            self.runs.append((k, run_method(self.problem, self.method, k, settings, self.keep)))
            return self.runs[-1][1]
        return None

    def _decide(self, reduced: Reduced, patiently: bool) -> bool:
        """Go on with the search until it proves this reduction, or meets a decision that rules it out."""
        judge, needed = self.judge, reduced.objective - self._allowed(reduced)

        def is_enough() -> bool:
            is_dear = judge.search.passes >= MORE_PASSES * judge.usual_passes and self._bounds_best(BOUNDS_SHARE)
            return self._is_proven(reduced) or judge.best.objective < needed or (is_dear and not patiently)

        judge.go_on(is_enough)
        return self._is_proven(reduced)

    def _is_out_of_reach(self, reduced: Reduced) -> bool:
        """The bound is at fault: it proves not even the best decision, and this one is all but as good."""
        is_near = reduced.objective - self.judge.best.objective <= (1 - BOUNDS_SHARE) * self._allowed(reduced)
        return self.judge.has_ended and not self._bounds_best(BOUNDS_SHARE) and is_near

    def _bounds_best(self, share: float) -> bool:
        best = self.judge.best
        return best.status == "optimal" or best.objective - best.lower_bound <= share * self.gap * abs(best.objective)

    def _is_proven(self, reduced: Reduced) -> bool:
        return reduced.objective - self.judge.bound(reduced) <= self._allowed(reduced)

    def _allowed(self, reduced: Reduced) -> float:
        return max(self.gap * abs(reduced.objective), tolerance(self.problem, reduced, 0))

    def _reasons(self, k: int, reduced: Reduced) -> tuple[str, ...]:
        if is_late():
            return (Stop.TIME_LIMIT,)
        if reduced.objective - self.judge.best.objective > self._allowed(reduced):
            reason = f"{self.judge.better_decision(reduced)}, and no closer set of {k} was found"
            if self.judge.search.stop_reason and not self._bounds_best(1):
                return reason, self.judge.search.stop_reason
            return (f"{reason}. Try a larger K, or none",)
        return (self.judge.search.stop_reason or reduced.reason or "the solver's tolerances allow no smaller gap",)
