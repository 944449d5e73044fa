"""This module validates a reduced set: it solves equation (2) on it, and costs that decision in all scenarios.

The paper assumes that every decision is feasible in every scenario. Where one is not, such a scenario joins the set,
and is called *required*. Required and kept scenarios stand only for themselves. The other representatives are
*ordinary*.
"""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ipdsr.arrays import NO_LIMIT, TIE_TOLERANCE, Floats, Indices, first_argmin, unit_scale
from ipdsr.deadline import seconds_left, time_limit_of
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Selection
from ipdsr.solving.solve_log import log_iteration

MAX_SOLVED_ALONE = 20  # infeasible scenarios, to choose the one that joins the set


@dataclass(frozen=True, eq=False)
class Validated:
    """A validated set is a reduced set ζ with its decision z*, that decision's N costs, and their objective.

    The objective is the validation value F(z*, ξ). `status` is that of the reduced problem's solve, with the `reason`
    if it is "limit". `notes` names the scenarios that joined for feasibility.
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
    """An iterate is a validated set within a method's run.

    `required` has the indices of the scenarios that are there for feasibility. `solving_seconds` is the time of its
    solves, and `processing_seconds` that of its passes.
    """

    required: list[int]
    solving_seconds: float
    processing_seconds: float

    def record(self, iteration: int, **details: Any) -> dict[str, Any]:
        """Return the iterate as an entry of a method's history, with any further `details`."""
        fields = {name: value for name, value in vars(self).items() if name not in ("costs", "reason", "required")}
        return {"iteration": iteration, "objective": self.objective, **fields, **details}


def validate(
    problem: Problem,
    indices: Indices,
    weights: Floats,
    required: Sequence[int] = (),
    kept: Sequence[int] | Indices = (),
    may_replace: bool = True,
) -> Iterate:
    """Solve the problem on a reduced set, and cost the decision in all scenarios.

    While the decision is infeasible somewhere, one such scenario joins the set, which is then solved again. It replaces
    the lightest ordinary representative, but never the last one, and none without `may_replace`. So the set may grow.

    `required` are the scenarios of the set that are there for feasibility already. Once any is required, the required
    and the `kept` have their own probabilities as weights, and the ordinary representatives share the remainder.
    """
    probabilities = problem.scenarios.probabilities
    validation = _Validation(problem, required, kept)
    chosen = _weights_by_index(indices, weights)
    size = len(chosen)
    joined: list[int] = []
    while True:
        iterate = validation.iterate(chosen, joined)
        ordinary = validation.ordinary(chosen)
        infeasible = np.flatnonzero(np.isinf(iterate.costs))
        if len(infeasible):
            joined.append(_most_demanding(problem, infeasible, iterate.indices))
            if may_replace and len(iterate.indices) >= size and len(ordinary) > 1:
                del chosen[_lightest(ordinary, chosen, iterate.costs)]
        elif iterate.required and not ordinary and len(iterate.indices) < len(probabilities):
            # The scenarios outside the set need an ordinary representative to carry their probability.
            chosen[_median_outsider(iterate.indices, iterate.costs, probabilities)] = 1.0
        else:
            break
    # If the set has grown, a scenario that joined later may make an earlier one unnecessary.
    for earlier in joined[:-1]:
        if ordinary and len(iterate.indices) > size:
            others = [index for index in joined if index != earlier]
            with contextlib.suppress(UnboundedError):
                if np.isfinite((smaller := validation.iterate(chosen, others)).objective):
                    iterate, joined = smaller, others
    return replace(
        iterate, solving_seconds=validation.solving_seconds, processing_seconds=validation.processing_seconds
    )


def validate_across(
    problems: Sequence[Problem],
    indices: Indices,
    weights: Floats,
    required: Sequence[int] = (),
    kept: Sequence[int] | Indices = (),
    may_replace: bool = True,
) -> Iterator[tuple[int, Iterate]]:
    """Validate one set on several variants of a problem, and yield each one's position and iterate.

    A scenario that one variant needs for feasibility joins the set of all, and the others are then validated again. So
    only a variant's last iterate counts. The other arguments are those of `validate`.
    """
    waiting = list(range(len(problems)))
    while waiting:
        with time_limit_of(seconds_left() / len(waiting)):
            position = waiting.pop(0)
            iterate = validate(problems[position], indices, weights, required, kept, may_replace)
        yield position, iterate
        if iterate.required != list(required) or not np.isin(iterate.indices, indices).all():
            indices, weights, required = iterate.indices, iterate.weights, iterate.required
            waiting = [other for other in range(len(problems)) if other != position]


def reduced_decision(problem: Problem, indices: Indices, weights: Floats, required: Sequence[int]) -> Floats:
    """Return the first decision that `validate` would cost, without costing it."""
    weighted_set = _Validation(problem, required, ()).weighted_set(_weights_by_index(indices, weights), [])
    return problem.solve(*weighted_set).decision


class _Validation:
    """A validation solves and costs the versions of one set, and adds up the seconds that this takes."""

    def __init__(self, problem: Problem, required: Sequence[int], kept: Sequence[int] | Indices) -> None:
        self.problem, self.required, self.kept = problem, list(required), kept
        self.solving_seconds = self.processing_seconds = 0.0

    def ordinary(self, chosen: dict[int, float]) -> list[int]:
        return [index for index in chosen if index not in self.required and index not in self.kept]

    def weighted_set(self, chosen: dict[int, float], joined: list[int]) -> tuple[Indices, Floats]:
        """Return the sorted indices and the weights of the `chosen` with those that have `joined`."""
        if self.required or joined:
            probabilities = self.problem.scenarios.probabilities
            chosen = _reweighted(chosen | dict.fromkeys(joined, 0.0), self.ordinary(chosen), probabilities)
        indices = sorted(chosen)
        return np.array(indices, dtype=np.intp), normalised(np.array([chosen[index] for index in indices]))

    def iterate(self, chosen: dict[int, float], joined: list[int]) -> Iterate:
        """Validate the `chosen` with those that have `joined`. The objective is infinite if any cost is."""
        problem = self.problem
        required = self.required + joined
        probabilities = problem.scenarios.probabilities
        indices, weights = self.weighted_set(chosen, joined)
        start = time.perf_counter()
        solution = problem.solve(indices, weights)
        solved = time.perf_counter()
        costs = problem.costs(solution.decision)
        self.solving_seconds += solved - start
        self.processing_seconds += time.perf_counter() - solved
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
            self.solving_seconds,
            self.processing_seconds,
        )


def best_of(history: list[dict[str, Any]], candidates: slice = slice(None)) -> Selection:
    """Return the set with the smallest validation value among the `candidates` of a method's history.

    The selection has the whole history, and τp and τc as means over the iterations after the start.
    """
    best = history[candidates][first_argmin([record["objective"] for record in history[candidates]])]
    iterations = [record for record in history if record["iteration"] > 0] or history
    processing, clustering = (
        float(np.mean([record.get(name, 0.0) for record in iterations]))
        for name in ("processing_seconds", "clustering_seconds")
    )
    return Selection(best["indices"], best["weights"], history, processing, clustering, best["notes"])


def normalised(weights: Floats) -> Floats:
    """Return the weights scaled to sum to 1. If they do so but for rounding, they stay as they are."""
    return weights if abs(weights.sum() - 1) < 1e-12 else weights / weights.sum()


def costliest_first(costs: Floats) -> Indices:
    """Return the indices from the highest cost down. Costs that differ only by rounding stay in their order."""
    return np.argsort(-unit_scale(costs, 7)[0], kind="stable")


def _weights_by_index(indices: Indices, weights: Floats) -> dict[int, float]:
    chosen: dict[int, float] = {}
    for index, weight in zip(indices.tolist(), weights.tolist(), strict=True):
        if weight > 0:
            chosen[index] = chosen.get(index, 0.0) + weight
    return chosen


def _reweighted(chosen: dict[int, float], ordinary: list[int], probabilities: Floats) -> dict[int, float]:
    """Give all but the `ordinary` their own probabilities. Those share the remainder in their present proportions."""
    singletons = [index for index in chosen if index not in ordinary]
    remainder = np.delete(probabilities, singletons).sum()
    total = sum(chosen[index] for index in ordinary)
    return {
        index: remainder * weight / total if index in ordinary else probabilities[index]
        for index, weight in chosen.items()
    }


def _lightest(ordinary: list[int], chosen: dict[int, float], costs: Floats) -> int:
    """Return the ordinary representative of least weight. Of equal ones, take the costliest: the least typical."""
    least = min(chosen[index] for index in ordinary)
    lightest = [index for index in ordinary if chosen[index] <= least * (1 + TIE_TOLERANCE)]
    return lightest[first_argmin(-costs[lightest])]


def _median_outsider(indices: Indices, costs: Floats, probabilities: Floats) -> int:
    """Return the scenario with the median cost of those outside the set."""
    outside = np.setdiff1d(np.arange(len(costs)), indices)
    order = outside[np.argsort(unit_scale(costs[outside], 7)[0], kind="stable")]
    masses = np.cumsum(probabilities[order])
    return int(order[np.searchsorted(masses, masses[-1] / 2 * (1 - TIE_TOLERANCE))])


def _most_demanding(problem: Problem, infeasible: Indices, chosen: Indices) -> int:
    """Return the infeasible scenario that should join the set.

    A few are solved alone. A decision that serves the one with the highest optimum is likeliest to serve the others
    too.
    """
    outside = np.setdiff1d(infeasible, chosen).tolist()
    if not outside:
        label = problem.scenarios.labels[infeasible[0]]
        raise SolverError(f"scenario '{label}': the solver's decision is feasible there only within its tolerances")
    candidates = outside[:: math.ceil(len(outside) / MAX_SOLVED_ALONE)]
    return candidates[first_argmin([-_optimum_alone(problem, index) for index in candidates])]


def _optimum_alone(problem: Problem, index: int) -> float:
    try:
        return problem.solve(np.array([index]), np.ones(1)).objective
    except UnboundedError:
        return -NO_LIMIT
