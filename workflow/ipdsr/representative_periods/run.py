"""This module reduces a chronology to a few of its periods, and costs and bounds their decision on the whole."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import is_late, time_limit_of
from ipdsr.errors import InfeasibleError, UnsuitableError
from ipdsr.problems.problem import FullProblem
from ipdsr.problems.program.chronology import Chronology
from ipdsr.problems.program.problem import TwoStageProblem
from ipdsr.reduction.kept_scenarios import kept_indices
from ipdsr.reduction.method_run import check_k
from ipdsr.reduction.methods.registry import SERVES_VARIANTS
from ipdsr.reduction.outcome import DEFAULT_K, method_name
from ipdsr.reduction.selection import CUT_SHORT, Method
from ipdsr.representative_periods import notes
from ipdsr.representative_periods.abridger import Abridger
from ipdsr.representative_periods.clustering import clustered
from ipdsr.representative_periods.trials import Trial
from ipdsr.scenarios.representatives import GivenSet
from ipdsr.settings.settings import Settings
from ipdsr.solving.solution import Solution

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
        check_k(periods, size, kept, chronology.noun)
        if kept and method != SERVES_VARIANTS:
            raise UnsuitableError(f"keep: among {chronology.noun}s, only the method {SERVES_VARIANTS} can keep some")

    def weighted_set() -> tuple[Indices, Floats] | None:
        if given is not None:
            return given.within(periods, k, sort=False)
        return None if method == SERVES_VARIANTS else clustered(chronology, method, size, settings)

    chosen, abridger = weighted_set(), Abridger(problem, settings.seed, gap)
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
    remarks = notes.of_abridgement(chronology, trial.abridgement) + [CUT_SHORT] * abridger.was_cut_short
    if not is_late():
        with time_limit_of(None):
            remarks += notes.of_causes(abridger.trials, abridger.seasons, trial, cost, abridger.optimum.objective)
    return PeriodReduction(
        chronology,
        None if given else method_name(method),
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
