"""This module turns the final set of a run into each variant's reduction, in terms of all N scenarios."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.reduction.assignments import UNASSIGNED, completed_assignments
from ipdsr.reduction.distinct import DistinctProblem
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import Iterate, Validated
from ipdsr.solving.solution import Solution


@dataclass(frozen=True, eq=False)
class Reduced(Validated):
    """A reduction is the validated set that a method selected, with an account of the work.

    `history`, `processing_seconds`, `clustering_seconds` and `assignments` are as in `Selection`, but refer to all N
    scenarios. `seconds` and `passes` cover the whole run. If the set has all scenarios, its solve is one of the full
    problem, and `bound` is the bound that it proved. If the method ran a cut search, `searched` has its best decision
    and bound. `improvements` are as in `DistinctProblem`: they tell what fewer passes would have given.
    """

    history: list[dict[str, Any]]
    processing_seconds: float | None
    clustering_seconds: float
    seconds: float
    passes: int
    bound: float | None
    assignments: Indices
    improvements: list[dict[str, Any]]
    searched: Solution | None = None


def reductions_of(
    variants: list[DistinctProblem],
    finals: list[Iterate],
    selection: Selection,
    singletons: Indices,
    set_notes: list[str],
    start: float,
    is_full_problem: bool,
) -> list[Reduced]:
    """Return each variant's final iterate in terms of all N scenarios. `start` is the time at which the run began."""
    original = variants[0].original_indices
    all_costs = [variant.original_costs(final.decision) for variant, final in zip(variants, finals, strict=True)]
    shared: dict[str, Any] = {
        "history": [
            {**record, "indices": original[record["indices"]]} if "indices" in record else record
            for record in selection.history
        ],
        "processing_seconds": selection.processing_seconds,
        "clustering_seconds": selection.clustering_seconds,
        "seconds": time.perf_counter() - start,
        "passes": len({(variant.model_key, key) for variant in variants for key in variant.costed}),
        "assignments": _assignments(variants[0], finals[0].indices, singletons, selection.assignments, all_costs[0]),
    }
    reductions = []
    for variant, final, costs in zip(variants, finals, all_costs, strict=True):
        notes = [*selection.notes, *final.notes, *set_notes]
        if np.isinf(costs).any():
            notes.append(f"The decision is infeasible in {np.isinf(costs).sum()} scenarios, all of probability 0.")
        reductions.append(
            Reduced(
                indices=original[final.indices],
                weights=final.weights,
                decision=final.decision,
                costs=costs,
                objective=variant.risk.objective(costs, variant.original.scenarios.probabilities),
                status=final.status,
                reason=final.reason,
                notes=notes + variant.notes,
                bound=_finite(variant.solve(final.indices, final.weights).lower_bound) if is_full_problem else None,
                improvements=variant.improvements,
                searched=variant.search.solution if variant.search else None,
                **shared,
            )
        )
    return reductions


def _assignments(
    distinct: DistinctProblem, chosen: Indices, singletons: Indices, clusters: Indices | None, costs: Floats
) -> Indices:
    """Return the assignments of all original scenarios. A copy goes with the one that it was merged into."""
    original = distinct.original_indices
    assignments = np.full(len(costs), UNASSIGNED)
    if clusters is not None:
        assignments[original] = original[clusters]
    return completed_assignments(assignments, original[chosen], original[singletons], costs)[distinct.merged_into]


def _finite(value: float) -> float | None:
    return value if np.isfinite(value) else None
