"""This module makes the reduction that a user asks for: by a method or from a given set, to a gap or not."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import FullProblem
from ipdsr.reduction.bound_search import ProvenBound, run_and_bound
from ipdsr.reduction.gap_reduction import ReductionToGap, judge_against_gap
from ipdsr.reduction.method_run import judge_set, run_across
from ipdsr.reduction.reduced import Reduced
from ipdsr.reduction.selection import Method
from ipdsr.settings.settings import Settings

DEFAULT_K = 20


@dataclass(frozen=True)
class Reduction:
    """A reduction is what `reduce` has computed, and what it was asked for.

    Attributes:
        method: The method's name, or None if the set was given.
        k: The number of representatives that the method was asked for, or that were given.
        kept: The indices of the scenarios that had to be among them.
        wanted_gap: The gap that was to be proven, if any.
        reductions: For each variant, the base first: the representatives, with their decision and its costs.
        bounds: For each variant, the bound on its optimum over all scenarios.
    """

    method: str | None
    k: int
    kept: tuple[int, ...]
    wanted_gap: float | None
    reductions: Sequence[Reduced]
    bounds: Sequence[ProvenBound]


def by_method(
    problems: Mapping[str, FullProblem],
    settings: Settings,
    method: str | Method,
    k: int | None,
    gap: float | None,
    kept: tuple[int, ...],
) -> Reduction:
    """Run the method and bound each variant's decision. With a `gap`, go on until that is proven."""
    if gap is None:
        size = DEFAULT_K if k is None else k
        reductions, bounds = run_and_bound(
            problems, lambda: run_across(problems, method, size, settings, kept), settings
        )
    else:
        size, reductions, bounds = ReductionToGap(problems, method, float(gap), settings, kept).run(k)
    return Reduction(method_name(method), size, kept, gap, reductions, bounds)


def method_name(method: str | Method) -> str:
    """Return the name under which a summary records the method."""
    return method if isinstance(method, str) else getattr(method, "__name__", "own")


def of_given_set(
    problems: Mapping[str, FullProblem], settings: Settings, indices: Indices, weights: Floats, gap: float | None
) -> Reduction:
    """Validate a user's set and bound each variant's decision. With a `gap`, prove that or rule it out."""
    if gap is None:
        reductions, bounds = run_and_bound(problems, lambda: judge_set(problems, indices, weights), settings)
    else:
        reductions, bounds = judge_against_gap(problems, lambda: judge_set(problems, indices, weights), gap, settings)
    return Reduction(None, len(indices), (), gap, reductions, bounds)
