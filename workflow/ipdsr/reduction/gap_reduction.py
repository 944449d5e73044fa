"""This module reduces a problem repeatedly, until each variant's decision is proven to be within a given gap."""

import contextlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.deadline import TIME_IS_UP, OutOfTimeError, is_late, seconds_left, time_limit_of, with_fallback
from ipdsr.errors import UnboundedError, note
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import METHOD_TIME_SHARE, ProvenBound
from ipdsr.reduction.gap_proof import SEARCH_SHARE, GapProof
from ipdsr.reduction.method_run import run_across
from ipdsr.reduction.reduced import Reduced
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE
from ipdsr.solving.solution import ROUNDING

FIRST_K = 4
MIN_GROWTH, MAX_GROWTH = 1.4, 3  # of K, from one try to the next
K_PRECISION = 0.1  # the bisection stops within this share of K
MAX_IDLE_RETRIES = 3


class Run(NamedTuple):
    """A run is one set, with the K that the method was asked for, and each variant's reduction."""

    k: int
    reductions: Sequence[Reduced]

    @property
    def size(self) -> int:
        """Return the number of representatives."""
        return len(self.reductions[0].indices)


def settings_for_gap(settings: Settings, gap: float) -> Settings:
    """Return the settings with a solver's gap that is small enough to prove `gap`."""
    if gap >= 1:
        note(f"A gap of {gap:g} is {100 * gap:g} %. For {gap:g} %, give {gap / 100:g}.")
    return settings.changed({"solver": {"gap": min(settings.solver.gap, max(gap / 10, ROUNDING))}})


def judge_against_gap(
    problems: Mapping[str, FullProblem], run: Callable[[], Sequence[Reduced]], gap: float, settings: Settings
) -> tuple[Sequence[Reduced], list[ProvenBound]]:
    """Make one reduction, and search for each variant's bound until that proves the gap or rules it out."""
    with time_limit_of(seconds_left() * METHOD_TIME_SHARE):
        reductions = run()
    proofs = _begun_proofs(problems, reductions, gap, settings)
    for position, (proof, reduced) in enumerate(zip(proofs, reductions, strict=True)):
        with time_limit_of(seconds_left() / (len(proofs) - position)):
            proof.prove(reduced, patiently=True)
    return reductions, [proof.verdict(reduced, None) for proof, reduced in zip(proofs, reductions, strict=True)]


class ReductionToGap:
    """A reduction to a gap alternates between runs of a method and one `GapProof` for each variant.

    Each later run is given the best decisions known, which a method may start from.

    With a given K, the method is run with other seeds for as long as that helps. Otherwise K grows until the gap is
    proven, and a bisection then looks for a smaller K.
    """

    def __init__(
        self,
        problems: Mapping[str, FullProblem],
        method: str | Method,
        gap: float,
        settings: Settings,
        keep: tuple[int, ...] = (),
    ) -> None:
        self.problems, self.method, self.gap, self.settings = problems, method, gap, settings
        self.keep, self.count = keep, len(problems[BASE].scenarios)
        self.runs: list[Run] = []
        self._start = time.perf_counter()

    def run(self, k: int | None) -> tuple[int, Sequence[Reduced], list[ProvenBound]]:
        """Return K, and each variant's reduction and bound. They have the passes and seconds of all runs together.

        The set is the smallest that is proven to be within the gap. If none is, it is the best one.
        """
        with time_limit_of(seconds_left() * METHOD_TIME_SHARE):
            self._first_run(k)
        self.proofs = _begun_proofs(self.problems, self.runs[0].reductions, self.gap, self.settings)
        with contextlib.suppress(OutOfTimeError):
            if k is None:
                self._choose_k()
            else:
                self._retry(k)
        proven = [run for run in self.runs if all(proof.is_proven(reduced) for proof, reduced in self._pairs(run))]
        final = min(proven, key=lambda run: (run.size, self._gaps_missed(run))) if proven else self._best_run()
        if not proven and len(self.proofs) > 1:  # the proofs stopped at the first variant that failed
            for proof, reduced in self._pairs(final):
                proof.prove(reduced, patiently=True)
        passes, seconds = sum(run.reductions[0].passes for run in self.runs), time.perf_counter() - self._start
        reductions = [replace(reduced, passes=passes, seconds=seconds) for reduced in final.reductions]
        return final.k, reductions, [proof.verdict(reduced, final.k) for proof, reduced in self._pairs(final)]

    def _first_run(self, k: int | None) -> None:
        """Run the method once. If K is ours to choose, double it for as long as the reduced problem is unbounded."""
        size = min(FIRST_K + len(self.keep), self.count) if k is None else k
        while not self.runs:
            try:
                self._add_run(size, self.settings, ())
            except UnboundedError:
                if k is not None or size == self.count:
                    raise
                size = min(2 * size, self.count)

    def _retry(self, k: int) -> None:
        """Run the method with other seeds, until the gap is proven or several runs in a row gain nothing."""
        best = self.runs[0]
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
            if np.array_equal(retry.reductions[0].decision, self.runs[-2].reductions[0].decision):
                idle_retries += 1  # the method may not depend on its seed
            gain = self._gaps_missed(best) - self._gaps_missed(retry)
            if gain > SEARCH_SHARE:
                idle_retries = 0
            if gain > 0:
                best = retry

    def _choose_k(self) -> None:
        """Raise K until the gap is proven, by more the farther the last run missed it. Then bisect below that K."""
        run, k = self.runs[0], self.runs[0].k
        too_small = max(len(self.keep) - 1, 0)
        while not self._prove(run, patiently=False):
            if k == self.count or run.reductions[0].bound is not None or self._is_out_of_reach(run):
                self._prove(run, patiently=True)
                return
            growth = np.clip(np.sqrt(max(self._gaps_missed(run), 0)), MIN_GROWTH, MAX_GROWTH)
            too_small = k
            k = min(int(np.ceil(k * growth)), self.count)
            run = self._run(k) or run
        enough = run.size
        while enough - too_small > max(1, K_PRECISION * enough):
            k = (too_small + enough) // 2
            smaller = self._run(k)
            if smaller and smaller.size <= k and self._prove(smaller, patiently=False):
                enough = smaller.size
            else:
                too_small = k

    def _run(self, k: int) -> Run | None:
        """Run the method with a seed that this K has not had. Return None if the reduced problem is unbounded."""
        if is_late():
            raise OutOfTimeError(TIME_IS_UP)
        known_decisions = tuple(proof.best_decision(reduced) for proof, reduced in self._pairs(self._best_run()))
        earlier_runs = sum(run.k == k for run in self.runs)
        settings = self.settings.changed({"seed": (self.settings.reduction.seed + earlier_runs) % 2**32})
        with contextlib.suppress(UnboundedError), with_fallback():
            return self._add_run(k, settings, known_decisions)
        return None

    def _add_run(self, k: int, settings: Settings, known_decisions: tuple[Floats, ...]) -> Run:
        method_settings = replace(settings.reduction, known_decisions=known_decisions, wanted_gap=self.gap)
        reductions = run_across(self.problems, self.method, k, replace(settings, reduction=method_settings), self.keep)
        self.runs.append(Run(k, reductions))
        return self.runs[-1]

    def _pairs(self, run: Run) -> list[tuple[GapProof, Reduced]]:
        return list(zip(self.proofs, run.reductions, strict=True))

    def _best_run(self) -> Run:
        return min(self.runs, key=self._gaps_missed)

    def _gaps_missed(self, run: Run) -> float:
        return max(proof.gaps_missed(reduced) for proof, reduced in self._pairs(run))

    def _prove(self, run: Run, patiently: bool) -> bool:
        """Tell whether all variants can be proven. Those that are likeliest to fail come first."""
        pairs = sorted(self._pairs(run), key=lambda pair: -pair[0].gaps_missed(pair[1]))
        return all(proof.prove(reduced, patiently) for proof, reduced in pairs)

    def _is_out_of_reach(self, run: Run) -> bool:
        """Tell whether no further run can help any variant that is not proven."""
        return all(proof.is_proven(reduced) or proof.is_out_of_reach(reduced) for proof, reduced in self._pairs(run))


def _begun_proofs(
    problems: Mapping[str, FullProblem], reductions: Sequence[Reduced], gap: float, settings: Settings
) -> list[GapProof]:
    """Return each variant's proof after its first stretch. Each gets an equal share of any time limit for that."""
    proofs: list[GapProof] = []
    for problem, reduced in zip(problems.values(), reductions, strict=True):
        with time_limit_of(seconds_left() / (len(problems) - len(proofs))):
            proofs.append(GapProof(problem, reduced, gap, settings))
    return proofs
