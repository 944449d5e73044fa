"""Running any method: checks before it, and the validated result after it."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, time_limit_of
from ipdsr.errors import InputError, UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE, bound_method
from ipdsr.reduction.selection import Method, Selection
from ipdsr.reduction.validation import Validated, validate
from ipdsr.settings.whole import Settings

CUT_SHORT = "The time limit ended the method; this is the best set that it had tried."


@dataclass(frozen=True, eq=False)
class Reduced(Validated):
    """A method's result, with how it got there. If it kept all scenarios, `bound` is that of their solve."""

    history: list[dict[str, Any]]
    processing_seconds: float | None
    clustering_seconds: float
    seconds: float
    passes: int
    bound: float | None


def run_method(problem: Problem, method: str | Method, k: int, settings: Settings) -> Reduced:
    scenarios = problem.scenarios
    select = bound_method(method, settings)
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or not 1 <= k <= len(scenarios):
        raise InputError(
            f"{scenarios.source}: K is {k}; it must be a whole number from 1 to the {len(scenarios)} scenarios"
        )
    if method in NEEDS_TABLE and not scenarios.series:
        others = ", ".join(name for name in METHODS if name not in NEEDS_TABLE)
        raise UnsuitableError(
            f"{scenarios.source}: method {method} needs a scenario table, and this model has none. Use: {others}"
        )
    start = time.perf_counter()
    distinct = DistinctProblem(problem, int(k))
    count = len(distinct.scenarios)
    if k >= count:
        selection = Selection(np.arange(count), distinct.scenarios.probabilities)
    else:
        selection = _in_time(select, distinct, int(k))
    selecting = time.perf_counter() - start
    with time_limit_of(None) if distinct.best else nullcontext():
        final = validate(distinct, *_checked(selection, count, getattr(method, "__name__", str(method))))
        costs, notes = distinct.whole_costs(final.decision), [*selection.notes, *final.notes]
    seconds = time.perf_counter() - start

    if len(final.indices) < k and CUT_SHORT not in notes:
        cause = f"only {count} scenarios are distinct and possible" if count < k else "the method found no use for more"
        notes.append(f"{len(final.indices)} scenarios are returned instead of {k}: {cause}.")
    if len(final.indices) > k:
        notes.append(
            f"{len(final.indices)} scenarios are returned instead of {k}: fewer gave no feasible, finite decision."
        )
    if np.isinf(costs).any():
        notes.append(f"The decision is infeasible in {np.isinf(costs).sum()} scenarios, all of probability 0.")
    history = [
        {**record, "indices": distinct.members[record["indices"]]} if "indices" in record else record
        for record in selection.history
    ]
    return Reduced(
        indices=distinct.members[final.indices],
        weights=final.weights,
        decision=final.decision,
        costs=costs,
        objective=problem.risk.objective(costs, scenarios.probabilities),
        status=final.status,
        reason=final.reason,
        history=history,
        processing_seconds=selection.processing_seconds,
        clustering_seconds=selecting if selection.clustering_seconds is None else selection.clustering_seconds,
        seconds=seconds,
        passes=distinct.passes,
        bound=_finite(distinct.solve(final.indices, final.weights).lower_bound) if k >= count else None,
        notes=notes + problem.notes,
    )


def _in_time(select: Callable[[Problem, int], Selection], distinct: DistinctProblem, k: int) -> Selection:
    try:
        return select(distinct, k)
    except OutOfTimeError:
        if distinct.best is None:
            raise
        weights = distinct.best.weights
        weights = weights if abs(weights.sum() - 1) < 1e-12 else weights / weights.sum()
        return Selection(distinct.best.indices, weights, notes=[CUT_SHORT])


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None


def _checked(selection: Selection, count: int, name: str) -> tuple[Indices, Floats]:
    if not isinstance(selection, Selection):
        raise InputError(
            f"method {name}: must return ipdsr.Selection(indices, weights), not {type(selection).__name__}"
        )
    indices, weights = np.asarray(selection.indices), np.asarray(selection.weights, dtype=float)
    if indices.ndim != 1 or indices.dtype.kind not in "iu" or not ((indices >= 0) & (indices < count)).all():
        raise InputError(f"method {name}: indices must be a list of whole numbers from 0 to {count - 1}")
    if weights.shape != indices.shape or not (weights >= 0).all() or not abs(weights.sum() - 1) < 1e-6:
        raise InputError(f"method {name}: needs one weight of 0 or more for each index, and they must sum to 1")
    return indices, weights
