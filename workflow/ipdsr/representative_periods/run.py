"""This module reduces a chronology to a few of its periods, and costs and bounds their decision on the whole."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, is_late, seconds_left, time_limit_of, with_fallback
from ipdsr.errors import InfeasibleError, InputError, UnsuitableError
from ipdsr.problems.problem import FullProblem
from ipdsr.problems.program.chronology import Abridgement, Chronology
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.problem import TwoStageProblem
from ipdsr.problems.program.strategies import execution
from ipdsr.problems.program.strategies.weighted_problem import WeightedProblem
from ipdsr.reduction.kept_scenarios import kept_indices
from ipdsr.reduction.methods.registry import SERVES_VARIANTS
from ipdsr.reduction.outcome import DEFAULT_K
from ipdsr.reduction.selection import CUT_SHORT, Method
from ipdsr.representative_periods import notes
from ipdsr.representative_periods.chain import ChainSearch
from ipdsr.representative_periods.clustering import clustered
from ipdsr.representative_periods.profiles import profiles_at
from ipdsr.representative_periods.seasons import Seasons
from ipdsr.representative_periods.timeline import Dispatch, Timeline, solve_for_duals
from ipdsr.representative_periods.trials import Trial, Trials
from ipdsr.risk import RISK_NEUTRAL
from ipdsr.scenarios.representatives import GivenSet
from ipdsr.settings.settings import Settings
from ipdsr.solving.search import Effort, Search
from ipdsr.solving.solution import Solution

BOUND_GAP, BOUND_SHARE_OF_GAP = 1e-3, 0.1  # the chronology is solved to the lesser of these
BOUND_TIME_SHARE = 0.5  # of a time limit
ROUNDS, CHAINS_A_ROUND, GOOD_ENOUGH = 3, 2, 2e-3
FIRST_K = 4  # where only a gap is asked for


@dataclass(frozen=True, eq=False)
class PeriodReduction:
    """This is a chronology's reduction by a `method`, which is None for a given set. No cost includes a risk.

    Attributes:
        trial: The abridgement that was chosen, with its decision.
        cost: That decision's cost on the whole chronology.
        optimum: The chronology's own solution, with the bound.
        assignments: The index of each period's representative.
        operating_costs: Each period's, at the optimum.
        trials: All that were made, in their order.
    """

    chronology: Chronology
    method: str | None
    kept: tuple[int, ...]
    wanted_gap: float | None
    trial: Trial
    cost: float
    optimum: Solution
    assignments: Indices
    operating_costs: Floats
    trials: Sequence[Trial]
    notes: list[str]
    seconds: float


def reduce_periods(
    problem: FullProblem,
    settings: Settings,
    method: str | Method | None,
    k: int | None,
    gap: float | None,
    keep: Any,
    given: GivenSet | None,
) -> PeriodReduction:
    """Choose `k` periods by the method, or judge the `given` ones. With only a `gap`, double K until that is proven."""
    assert isinstance(problem, TwoStageProblem) and problem.model.chronology
    start, chronology = time.perf_counter(), problem.model.chronology
    periods, method = chronology.periods, method or SERVES_VARIANTS
    kept, may_grow = kept_indices(periods, keep), k is None and gap is not None and given is None
    size = min(max(FIRST_K if may_grow else DEFAULT_K, len(kept)), len(periods)) if k is None else k
    if given is None:
        _check_request(chronology, method, size, kept)

    def weighted_set() -> tuple[Indices, Floats] | None:
        if given is not None:
            return given.within(periods, k, sort=False)
        return None if method == SERVES_VARIANTS else clustered(chronology, method, size, settings)

    chosen, abridger = weighted_set(), _Abridger(problem, chronology, settings.seed, gap)
    while True:
        trial, cost = abridger.reduce(size, kept, chosen)
        is_proven = cost - abridger.optimum.lower_bound <= (gap or 0) * abs(cost) < np.inf
        if not may_grow or is_proven or size == len(periods) or is_late():
            break
        size = min(2 * size, len(periods))
        chosen = weighted_set()
    if cost == np.inf:
        raise InfeasibleError(notes.infeasibility(chronology, abridger.trials, trial))
    order, vectors, timeline = trial.abridgement.order, abridger.search.vectors, abridger.trials.timeline
    assignments = order[KDTree(vectors[order]).query(vectors)[1]]
    assignments[order] = order
    with time_limit_of(None):
        remarks = notes.of_abridgement(chronology, trial.abridgement) + [CUT_SHORT] * abridger.was_cut_short
        if not is_late():
            remarks += notes.of_causes(abridger.trials, abridger.seasons, trial, cost, abridger.optimum.objective)
    return PeriodReduction(
        chronology,
        None if given else method if isinstance(method, str) else getattr(method, "__name__", "own"),
        kept,
        gap,
        trial,
        cost,
        abridger.optimum,
        assignments,
        timeline.by_period(timeline.by_step(timeline.program.costs * abridger.dispatch.values)),
        abridger.history,
        remarks,
        time.perf_counter() - start,
    )


def _check_request(chronology: Chronology, method: str | Method, k: int, kept: tuple[int, ...]) -> None:
    periods, noun = chronology.periods, chronology.noun
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or not 1 <= k <= len(periods):
        raise InputError(f"{periods.source}: K is {k}; it must be a whole number from 1 to the {len(periods)} {noun}s")
    if k < len(kept):
        raise InputError(f"keep: {len(kept)} {noun}s are to stay, but K is {k}")
    if kept and method != SERVES_VARIANTS:
        raise UnsuitableError(f"keep: among {noun}s, only the method {SERVES_VARIANTS} can keep some")


class _Abridger:
    """An abridger solves the chronology once, and can then reduce it to any number of periods."""

    def __init__(self, problem: TwoStageProblem, chronology: Chronology, seed: int, gap: float | None) -> None:
        self.problem, self.shares, self.random = problem, chronology.periods.probabilities, np.random.default_rng(seed)
        timeline, self.optimum, self.dispatch = _solved(problem, chronology, gap)
        self.seasons = Seasons(timeline, self.dispatch)
        profiles = profiles_at(timeline, self.dispatch, self.seasons, self.random)
        self.search = ChainSearch(profiles, self.seasons, self.shares)
        self.trials = Trials(problem, timeline, self.dispatch)
        self.history: list[Trial] = []
        self.was_cut_short = False

    def reduce(self, k: int, kept: tuple[int, ...], chosen: tuple[Indices, Floats] | None) -> tuple[Trial, float]:
        """Return the best trial of `k` periods, or of a weighted set that is `chosen` already, and its true cost."""
        trials = self.trials
        trials.made = []
        try:
            if chosen is not None:
                self._arrange(chosen[0], chosen[1] / self.shares[chosen[0]])
            elif k == len(self.shares):
                trials.make([Abridgement(np.arange(k), np.ones(k), {})])
            else:
                self._choose(k, list(kept))
            if not trials.made:
                assert trials.failure
                raise trials.failure
            with with_fallback():
                trials.fit_limits(min(trials.made, key=lambda trial: trial.estimate))
        except OutOfTimeError:
            self.was_cut_short = True
        self.history += trials.made
        best = trials.best()
        with time_limit_of(None):
            return best, np.inf if best.shortfalls.any() else float(self.problem.costs(best.solution.decision)[0])

    def _choose(self, k: int, required: list[int]) -> None:
        """Try some chains. A period in which the best so far falls short is required of the later ones."""
        for _ in range(ROUNDS):
            chains = [self.search.choose(k, required, self.random) for _ in range(CHAINS_A_ROUND)]
            with with_fallback(bool(self.trials.made)):
                self._try([chain[:2] for chain in chains])
            if best := min(self.trials.made, key=lambda trial: trial.estimate, default=None):
                worst = int(best.shortfalls.argmax())
                if best.shortfalls[worst] and worst not in required and len(required) < k // 2:
                    required.append(worst)
                if best.estimate - self.optimum.objective <= GOOD_ENOUGH * abs(best.estimate):
                    return

    def _arrange(self, order: Indices, repeats: Floats) -> None:
        """Try the set in its given order, and where there is storage, in one that suits that."""
        chains = [(order, repeats)]
        if self.trials.timeline.chronology.storages:
            chains.append(self.search.arrange(order, repeats, self.random)[:2])
        self._try(chains)

    def _try(self, chains: Sequence[tuple[Indices, Floats]]) -> None:
        new = {order.tobytes(): (order, repeats) for order, repeats in chains}
        for trial in self.trials.made:
            new.pop(trial.abridgement.order.tobytes(), None)
        self.trials.make([Abridgement(*chain, self.seasons.scales(*chain)) for chain in new.values()])


def _solved(problem: TwoStageProblem, chronology: Chronology, gap: float | None) -> tuple[Timeline, Solution, Dispatch]:
    """Return the chronology's timeline, its solution, and that dispatch with dual values at which it is optimal."""
    model, settings = problem.model, problem.settings
    if not isinstance(model.recourse, MatrixRecourse):
        raise UnsuitableError(f"solver.name: choosing {chronology.noun}s needs dual values, so it must be highs")
    matrices = model.recourse.matrices
    timeline = Timeline(chronology, matrices.changes[0].program(), len(problem.variables), matrices.steps[0])
    settings = replace(settings, gap=BOUND_GAP if gap is None else min(BOUND_GAP, BOUND_SHARE_OF_GAP * gap))
    whole = WeightedProblem(model, np.arange(1), np.ones(1), RISK_NEUTRAL, settings, Effort.SOLVE, problem.log, True)
    with time_limit_of(seconds_left() * BOUND_TIME_SHARE):
        solution = Search(execution.steps(whole), is_logged=True).run()
    with time_limit_of(None):
        if whole.duals is None:
            values, duals = solve_for_duals(timeline.program)
        else:
            values = np.append(solution.decision, next(problem.second_stages(solution.decision))[1])
            duals = matrices.duals_in_own_units(0, whole.duals)
    return timeline, solution, Dispatch(values, duals, np.zeros(len(chronology.periods)))
