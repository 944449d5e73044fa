"""Solving the reduced problem and costing its decision on all scenarios."""

import contextlib
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipdsr.arrays import NO_LIMIT, TIE, Floats, Indices, first_least, unit_scale
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Selection
from ipdsr.solving.solve_log import log_iteration


@dataclass(frozen=True, eq=False)
class Validated:
    """A reduced set ζ, its decision z*, that decision's N costs, and the validation value F(z*, ξ).

    `status` is that of the reduced problem, with the `reason` if it is "limit". `notes` names the scenarios
    brought in to make it feasible.
    """

    indices: Indices
    weights: Floats
    decision: Floats
    costs: Floats
    objective: float
    status: str
    reason: str
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Iterate(Validated):
    """One step of a method, with the time of its solves and of its costings. The `required` make it feasible."""

    required: list[int]
    solving_seconds: float
    processing_seconds: float

    def record(self, iteration: int, **details: Any) -> dict[str, Any]:
        """One entry of a method's history."""
        kept = {name: value for name, value in vars(self).items() if name not in ("costs", "reason", "required")}
        return {"iteration": iteration, "objective": self.objective, **kept, **details}


def validate(
    problem: Problem,
    indices: Indices,
    weights: Floats,
    required: Sequence[int] = (),
    kept: Sequence[int] | Indices = (),
) -> Iterate:
    """Where the decision leaves a scenario without a recourse, that scenario joins the set and it is solved again.

    `required` are those of the set that are there for this reason already. Once there is one, they and the `kept` have
    their own probabilities, and the other, ordinary representatives carry the remainder. A newcomer takes the place of
    the lightest ordinary one, but never of the last: the set then grows, unless an earlier newcomer can leave.
    """
    probabilities, chosen = problem.scenarios.probabilities, _merged(indices, weights)
    validation, size, joined = _Validation(problem, required, kept), len(chosen), list[int]()
    while True:
        found = validation.iterate(chosen, joined)
        ordinary, infeasible = validation.ordinary(chosen), np.flatnonzero(np.isinf(found.costs))
        if len(infeasible):
            joined.append(_most_demanding(problem, infeasible, found.indices))
            if len(found.indices) >= size and len(ordinary) > 1:
                del chosen[_lightest(ordinary, chosen, found.costs)]
        elif found.required and not ordinary and len(found.indices) < len(probabilities):
            chosen[_median_outsider(found.indices, found.costs, probabilities)] = 1.0
        else:
            break
    for earlier in joined[:-1]:
        if ordinary and len(found.indices) > size:
            others = [index for index in joined if index != earlier]
            with contextlib.suppress(UnboundedError):
                if np.isfinite((smaller := validation.iterate(chosen, others)).objective):
                    found, joined = smaller, others
    return replace(found, solving_seconds=validation.solving, processing_seconds=validation.processing)


class _Validation:
    """The solves and costings of one set as feasibility changes it, with the seconds that they take in all."""

    def __init__(self, problem: Problem, required: Sequence[int], kept: Sequence[int] | Indices) -> None:
        self.problem, self.required, self.kept = problem, list(required), kept
        self.solving = self.processing = 0.0

    def ordinary(self, chosen: dict[int, float]) -> list[int]:
        return [index for index in chosen if index not in self.required and index not in self.kept]

    def iterate(self, chosen: dict[int, float], joined: list[int]) -> Iterate:
        """Solve and cost the `chosen` with the newcomers. The objective is infinite if the decision fails anywhere."""
        problem, required = self.problem, self.required + joined
        probabilities = problem.scenarios.probabilities
        if required:
            chosen = _reweighted(chosen | dict.fromkeys(joined, 0.0), self.ordinary(chosen), probabilities)
        indices, weights = np.array(sorted(chosen), dtype=np.intp), np.array([chosen[i] for i in sorted(chosen)])
        weights = weights if abs(weights.sum() - 1) < 1e-12 else weights / weights.sum()
        start = time.perf_counter()
        solution = problem.solve(indices, weights)
        solved = time.perf_counter()
        costs = problem.costs(solution.decision)
        self.solving += solved - start
        self.processing += time.perf_counter() - solved
        objective = np.inf if np.isinf(costs).any() else problem.risk.objective(costs, probabilities)
        log_iteration("reduction", objective)
        labels = ", ".join(map(repr, problem.scenarios.labels[required]))
        notes = [f"Brought into the set, as the decision was infeasible there: {labels}."] if required else []
        return Iterate(
            indices,
            weights,
            solution.decision,
            costs,
            objective,
            solution.status,
            solution.reason,
            notes,
            required,
            self.solving,
            self.processing,
        )


def best_of(history: list[dict[str, Any]], candidates: slice = slice(None)) -> Selection:
    """The set with the smallest validation value, with τp and τc as means over the iterations."""
    best = history[candidates][first_least([record["objective"] for record in history[candidates]])]
    iterations = [record for record in history if record["iteration"] > 0] or history
    processing, clustering = (
        float(np.mean([record.get(name, 0.0) for record in iterations]))
        for name in ("processing_seconds", "clustering_seconds")
    )
    return Selection(best["indices"], best["weights"], history, processing, clustering, best["notes"])


def _merged(indices: Indices, weights: Floats) -> dict[int, float]:
    chosen: dict[int, float] = {}
    for index, weight in zip(indices.tolist(), weights.tolist(), strict=True):
        if weight > 0:
            chosen[index] = chosen.get(index, 0.0) + weight
    return chosen


def _reweighted(chosen: dict[int, float], ordinary: list[int], probabilities: Floats) -> dict[int, float]:
    """Give all but the `ordinary` their own probabilities. Those share the remainder in their present proportions."""
    alone = [index for index in chosen if index not in ordinary]
    remainder, total = np.delete(probabilities, alone).sum(), sum(chosen[index] for index in ordinary)
    return {
        index: remainder * weight / total if index in ordinary else probabilities[index]
        for index, weight in chosen.items()
    }


def _lightest(ordinary: list[int], chosen: dict[int, float], costs: Floats) -> int:
    """The representative of least weight. Among equally light ones it is the dearest, which is the least typical."""
    least = min(chosen[index] for index in ordinary)
    lightest = [index for index in ordinary if chosen[index] <= least * (1 + TIE)]
    return lightest[first_least(-costs[lightest])]


def _median_outsider(indices: Indices, costs: Floats, probabilities: Floats) -> int:
    """Of the scenarios outside the set, the one whose cost is their median."""
    outside = np.setdiff1d(np.arange(len(costs)), indices)
    order = outside[np.argsort(unit_scale(costs[outside], 7)[0], kind="stable")]
    masses = np.cumsum(probabilities[order])
    return int(order[np.searchsorted(masses, masses[-1] / 2 * (1 - TIE))])


def _most_demanding(problem: Problem, infeasible: Indices, chosen: Indices) -> int:
    """Of a few infeasible scenarios, the dearest on its own: serving it is likeliest to serve the others."""
    outside = np.setdiff1d(infeasible, chosen).tolist()
    if not outside:
        label = problem.scenarios.labels[infeasible[0]]
        raise SolverError(f"scenario '{label}': the solver's decision is feasible there only within its tolerances")
    candidates = outside[:: -(-len(outside) // 20)]
    return candidates[first_least([-_cost_on_its_own(problem, index) for index in candidates])]


def _cost_on_its_own(problem: Problem, index: int) -> float:
    try:
        return problem.solve(np.array([index]), np.ones(1)).objective
    except UnboundedError:
        return -NO_LIMIT
