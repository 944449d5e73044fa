"""Solving the reduced problem and costing its decision on all scenarios."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ipdsr.arrays import NO_LIMIT, Floats, Indices, first_least
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Selection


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

    `required` are those of the set that are there for this reason already. Neither they nor the `kept` make room.
    """
    probabilities = problem.scenarios.probabilities
    chosen = _merged(indices, weights)
    required = list(required)
    size, solving, processing = len(chosen), 0.0, 0.0
    while True:
        indices, weights = np.array(sorted(chosen), dtype=np.intp), np.array([chosen[i] for i in sorted(chosen)])
        weights = weights if abs(weights.sum() - 1) < 1e-12 else weights / weights.sum()
        start = time.perf_counter()
        solution = problem.solve(indices, weights)
        solved = time.perf_counter()
        costs = problem.costs(solution.decision)
        solving, processing = solving + solved - start, processing + time.perf_counter() - solved
        infeasible = np.flatnonzero(np.isinf(costs))
        if not len(infeasible):
            objective = problem.risk.objective(costs, probabilities)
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
                solving,
                processing,
            )
        newcomer = _most_demanding(problem, infeasible, chosen)
        optional = [index for index in chosen if index not in required and index not in kept]
        if len(chosen) >= size and optional:
            del chosen[min(optional, key=chosen.__getitem__)]
        chosen[newcomer] = probabilities[newcomer]
        required.append(newcomer)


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


def _most_demanding(problem: Problem, infeasible: Indices, chosen: dict[int, float]) -> int:
    """Of a few infeasible scenarios, the dearest on its own: serving it is likeliest to serve the others."""
    outside = [index for index in infeasible.tolist() if index not in chosen]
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
