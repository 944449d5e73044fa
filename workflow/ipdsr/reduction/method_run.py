"""This module runs any method: it checks the request, lets the method select, and validates the selection."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, time_limit_of
from ipdsr.errors import InputError, UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.assignments import UNASSIGNED, completed_assignments, with_cluster_weights
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.kept_scenarios import RemainingProblem
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE, configured_method
from ipdsr.reduction.selection import Method, Selection
from ipdsr.reduction.validation import Validated, normalised, validate
from ipdsr.settings.settings import Settings

CUT_SHORT = "The time limit ended the method; this is the best set that it had tried."


@dataclass(frozen=True, eq=False)
class Reduced(Validated):
    """A reduction is the validated set that a method selected, with an account of the work.

    `history`, `processing_seconds`, `clustering_seconds` and `assignments` are as in `Selection`, but refer to all N
    scenarios. `seconds` and `passes` cover the whole run. If the set has all scenarios, its solve is one of the full
    problem, and `bound` is the bound that it proved.
    """

    history: list[dict[str, Any]]
    processing_seconds: float | None
    clustering_seconds: float
    seconds: float
    passes: int
    bound: float | None
    assignments: Indices


def run_method(
    problem: Problem, method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> Reduced:
    """Reduce the problem to `k` scenarios, among which are those at the indices `keep`.

    `method` is the name of one of ours, a user's function, or `FILE.py:FUNCTION`.
    """
    scenarios = problem.scenarios
    select = configured_method(method, settings)
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or not 1 <= k <= len(scenarios):
        raise InputError(
            f"{scenarios.source}: K is {k}; it must be a whole number from 1 to the {len(scenarios)} scenarios"
        )
    if k < len(keep):
        raise InputError(f"keep: {len(keep)} scenarios are to stay, but K is {k}")
    if method in NEEDS_TABLE and not scenarios.series:
        others = ", ".join(name for name in METHODS if name not in NEEDS_TABLE)
        raise UnsuitableError(
            f"{scenarios.source}: method {method} needs a scenario table, and this model has none. Use: {others}"
        )
    start = time.perf_counter()
    distinct = DistinctProblem(problem, int(k), keep)
    count = len(distinct.scenarios)
    is_cut_short = False
    try:
        selection = _selection(select, distinct, int(k), getattr(method, "__name__", str(method)))
    except OutOfTimeError:
        if distinct.best is None:
            raise
        selection = Selection(distinct.best.indices, normalised(distinct.best.weights), notes=[CUT_SHORT])
        is_cut_short = True
    selection_seconds = time.perf_counter() - start
    distinct.has_method_ended = True
    with time_limit_of(None) if distinct.best else nullcontext():
        final = validate(distinct, selection.indices, selection.weights, kept=distinct.kept)
        if (clusters := selection.assignments) is not None:
            final, clusters = with_cluster_weights(distinct, final, clusters, distinct.kept)
        costs = distinct.original_costs(final.decision)
    seconds = time.perf_counter() - start

    notes = [*selection.notes, *final.notes]
    if len(final.indices) < k and not is_cut_short:
        cause = f"only {count} scenarios are distinct and possible" if count < k else "the method found no use for more"
        notes.append(f"{len(final.indices)} scenarios are returned instead of {k}: {cause}.")
    if len(final.indices) > k:
        cause = "fewer gave no feasible, finite decision, or left no ordinary scenario to stand for the rest"
        notes.append(f"{len(final.indices)} scenarios are returned instead of {k}: {cause}.")
    if np.isinf(costs).any():
        notes.append(f"The decision is infeasible in {np.isinf(costs).sum()} scenarios, all of probability 0.")
    history = [
        {**record, "indices": distinct.original_indices[record["indices"]]} if "indices" in record else record
        for record in selection.history
    ]
    is_full_problem = k >= count and not distinct.has_added_weight
    return Reduced(
        indices=distinct.original_indices[final.indices],
        weights=final.weights,
        decision=final.decision,
        costs=costs,
        objective=problem.risk.objective(costs, scenarios.probabilities),
        status=final.status,
        reason=final.reason,
        history=history,
        processing_seconds=selection.processing_seconds,
        clustering_seconds=selection_seconds if selection.clustering_seconds is None else selection.clustering_seconds,
        seconds=seconds,
        passes=distinct.passes,
        bound=_finite(distinct.solve(final.indices, final.weights).lower_bound) if is_full_problem else None,
        notes=notes + problem.notes,
        assignments=_assignments(distinct, final.indices, clusters, costs),
    )


def _assignments(distinct: DistinctProblem, chosen: Indices, clusters: Indices | None, costs: Floats) -> Indices:
    """Return the assignments of all original scenarios. A copy goes with the one that it was merged into."""
    original = distinct.original_indices
    assignments = np.full(len(costs), UNASSIGNED)
    if clusters is not None:
        assignments[original] = original[clusters]
    return completed_assignments(assignments, original[chosen], original[distinct.kept], costs)[distinct.merged_into]


def _selection(select: Callable[[Problem, int], Selection], distinct: DistinctProblem, k: int, name: str) -> Selection:
    """Select `k` of the distinct scenarios. The method is called only if there is anything to choose."""
    kept, count = distinct.kept, len(distinct.scenarios)
    if k >= count:
        return Selection(np.arange(count), distinct.scenarios.probabilities)
    if k == len(kept):
        return Selection(kept, np.full(k, 1 / k), assignments=np.full(count, UNASSIGNED))
    if not len(kept):
        return _checked(select(distinct, k), count, name)
    remaining = RemainingProblem(distinct, k - len(kept))
    return remaining.with_kept(_checked(select(remaining, remaining.k), len(remaining.scenarios), name))


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _checked(selection: Selection, count: int, name: str) -> Selection:
    """Return a method's selection among `count` scenarios as arrays, or raise an InputError that says what is wrong."""
    if not isinstance(selection, Selection):
        raise InputError(
            f"method {name}: must return ipdsr.Selection(indices, weights), not {type(selection).__name__}"
        )
    indices, weights = np.asarray(selection.indices), np.asarray(selection.weights, dtype=float)
    if indices.ndim != 1 or indices.dtype.kind not in "iu" or not ((indices >= 0) & (indices < count)).all():
        raise InputError(f"method {name}: indices must be a list of whole numbers from 0 to {count - 1}")
    if weights.shape != indices.shape or not (weights >= 0).all() or not abs(weights.sum() - 1) < 1e-6:
        raise InputError(f"method {name}: needs one weight of 0 or more for each index, and they must sum to 1")
    assignments = None if selection.assignments is None else np.asarray(selection.assignments)
    if assignments is not None and not (assignments.shape == (count,) and np.isin(assignments, indices).all()):
        raise InputError(f"method {name}: assignments must name one of the indices for each of the {count} scenarios")
    assignments = None if assignments is None else assignments.astype(np.intp)
    return replace(selection, indices=indices, weights=weights, assignments=assignments)
