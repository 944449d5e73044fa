"""This module runs any method: it checks the request, lets the method select, and validates the selection.

A run may serve several *variants* of a problem, by name. They have the same scenarios, and the first is the *base*.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import OutOfTimeError, seconds_left, time_limit_of
from ipdsr.errors import InputError, UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.assignments import UNASSIGNED, with_cluster_weights
from ipdsr.reduction.distinct import DistinctProblem, common_copies
from ipdsr.reduction.kept_scenarios import RemainingProblem
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE, SERVES_VARIANTS, configured_across, takes_risk
from ipdsr.reduction.reduced import Reduced, reductions_of
from ipdsr.reduction.selection import CUT_SHORT, Method, Selection
from ipdsr.reduction.validation import Iterate, normalised, validate, validate_across
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.settings import Settings
from ipdsr.settings.variants import BASE, variant_place

NOT_AS_GIVEN = "The given set alone led to an infeasible decision. All figures are those of the enlarged set."


def run_method(
    problem: Problem, method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> Reduced:
    """Reduce the problem to `k` scenarios, among which are those at the indices `keep`.

    `method` is the name of one of ours, a user's function, or `FILE.py:FUNCTION`.
    """
    return run_across({BASE: problem}, method, k, settings, keep)[0]


def run_across(
    problems: Mapping[str, Problem], method: str | Method, k: int, settings: Settings, keep: tuple[int, ...] = ()
) -> list[Reduced]:
    """Do as `run_method` does, with one set for all variants. Return each one's reduction, in their order."""
    select = configured_across(method, settings)
    _check_request(problems[BASE], method, k, keep)
    start = time.perf_counter()
    variants = _distinct_variants(problems, int(k), keep)
    base = variants[0]
    # A method that sees only the base must leave time for the others.
    time_share = 1 if len(variants) == 1 or method == SERVES_VARIANTS else 1 / 2
    try:
        with time_limit_of(seconds_left() * time_share):
            selection = _selection(select, variants, int(k), getattr(method, "__name__", str(method)))
    except OutOfTimeError:
        if base.best is None:
            raise
        selection = Selection(base.best.indices, normalised(base.best.weights), notes=[CUT_SHORT])
    if selection.clustering_seconds is None:
        selection = replace(selection, clustering_seconds=time.perf_counter() - start)
    for variant in variants:
        variant.has_method_ended = True
    with time_limit_of(None) if all(variant.best for variant in variants) else nullcontext():
        finals, clusters = _validated(variants, selection)
        size, count = len(finals[0].indices), len(base.scenarios)
        selection = replace(selection, assignments=clusters)
        size_notes = [] if size < k and CUT_SHORT in selection.notes else _size_notes(size, k, count)
        is_full_problem = k >= count and not base.has_added_weight
        return reductions_of(variants, finals, selection, base.kept, size_notes, start, is_full_problem)


def judge_set(problems: Mapping[str, Problem], indices: Indices, weights: Floats) -> list[Reduced]:
    """Validate a user's set on each variant. No scenario leaves it, but one may join it for feasibility."""
    start = time.perf_counter()
    variants = _distinct_variants(problems, len(indices), tuple(indices.tolist()))
    for variant in variants:
        variant.has_method_ended = True
    selection = Selection(variants[0].kept, weights, clustering_seconds=0.0)
    iterates = dict(validate_across(variants, selection.indices, weights, may_replace=False))
    finals = [iterates[position] for position in range(len(variants))]
    notes = [NOT_AS_GIVEN] if finals[0].required else []
    singletons = np.array(finals[0].required, dtype=np.intp)
    return reductions_of(variants, finals, selection, singletons, notes, start, is_full_problem=False)


def check_k(scenarios: ScenarioSet, k: int, keep: tuple[int, ...], noun: str = "scenario") -> None:
    """Raise an InputError unless K of these can be chosen, with those to `keep` among them. Each is called a `noun`."""
    if isinstance(k, bool) or not isinstance(k, int | np.integer) or not 1 <= k <= len(scenarios):
        raise InputError(
            f"{scenarios.source}: K is {k}; it must be a whole number from 1 to the {len(scenarios)} {noun}s"
        )
    if k < len(keep):
        raise InputError(f"keep: {len(keep)} {noun}s are to stay, but K is {k}")


def _check_request(problem: Problem, method: str | Method, k: int, keep: tuple[int, ...]) -> None:
    scenarios = problem.scenarios
    check_k(scenarios, k, keep)
    if not takes_risk(method, risk := problem.risk):
        raise UnsuitableError(
            f"method {method}: rests on the CVaR, and cannot take risk.measure '{risk.measure}'. Use {SERVES_VARIANTS}"
        )
    if method in NEEDS_TABLE and not scenarios.series:
        others = ", ".join(name for name in METHODS if name not in NEEDS_TABLE)
        raise UnsuitableError(
            f"{scenarios.source}: method {method} needs a scenario table, and this model has none. Use: {others}"
        )


def _distinct_variants(problems: Mapping[str, Problem], k: int, keep: tuple[int, ...]) -> list[DistinctProblem]:
    copies = common_copies([problem.scenarios for problem in problems.values()])
    return [DistinctProblem(problem, k, keep, variant_place(name), copies) for name, problem in problems.items()]


def _validated(variants: list[DistinctProblem], selection: Selection) -> tuple[list[Iterate], Indices | None]:
    """Return each variant's iterate of the selection, and any clusters, once every required scenario has joined."""
    base, clusters = variants[0], selection.assignments
    indices, weights = selection.indices, selection.weights
    required: list[int] = []
    while True:
        if clusters is not None:
            with time_limit_of(seconds_left() / len(variants)):
                iterate = validate(base, indices, weights, required, base.kept)
                iterate, clusters = with_cluster_weights(base, iterate, clusters, base.kept)
            if len(variants) == 1:
                return [iterate], clusters
            indices, weights, required = iterate.indices, iterate.weights, iterate.required
        iterates = dict(validate_across(variants, indices, weights, required, base.kept))
        if clusters is None or iterates[0].required == required:
            return [iterates[position] for position in range(len(variants))], clusters
        indices, weights, required = iterates[0].indices, iterates[0].weights, iterates[0].required


def _size_notes(size: int, k: int, distinct_count: int) -> list[str]:
    if size == k:
        return []
    if size > k:
        cause = "fewer gave no feasible, finite decision, or left no ordinary scenario to stand for the rest"
    elif distinct_count < k:
        cause = f"only {distinct_count} scenarios are distinct and possible"
    else:
        cause = "the method found no use for more"
    return [f"{size} scenarios are returned instead of {k}: {cause}."]


def _selection(
    select: Callable[[Sequence[Problem], int], Selection], variants: list[DistinctProblem], k: int, name: str
) -> Selection:
    """Select `k` of the distinct scenarios. The method is called only if there is anything to choose."""
    kept, scenarios = variants[0].kept, variants[0].scenarios
    if k >= len(scenarios):
        return Selection(np.arange(len(scenarios)), scenarios.probabilities)
    if k == len(kept):
        return Selection(kept, np.full(k, 1 / k), assignments=np.full(len(scenarios), UNASSIGNED))
    if not len(kept):
        return checked_selection(select(variants, k), len(scenarios), name)
    remaining = [RemainingProblem(variant, k - len(kept)) for variant in variants]
    return remaining[0].with_kept(checked_selection(select(remaining, k - len(kept)), len(scenarios) - len(kept), name))


def checked_selection(selection: Selection, count: int, name: str) -> Selection:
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
