"""IPDSR, the paper's Algorithm 1."""

import time
from dataclasses import dataclass

import numpy as np

from ipdsr.arrays import Floats, Indices, unit_scale
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.methods.ipdsr.aggregation import aggregate_to_multiple
from ipdsr.reduction.methods.ipdsr.constructive import construct_selection
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.risk import Risk
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    probabilities = problem.scenarios.probabilities
    current = first_iterate(problem, k, settings, settings.ipdsr.starts)
    history = [current.record(0)]
    for iteration in progress(range(1, settings.iterations + 1), "ipdsr"):
        start = time.perf_counter()
        step = select_representatives(current.costs, probabilities, k, problem.risk, settings)
        seconds = time.perf_counter() - start
        current = validate(problem, step.indices, step.weights)
        details = {"loss": step.loss, "relative_loss": step.relative_loss, "selection_status": step.status}
        history.append(current.record(iteration, clustering_seconds=seconds, **details))
    return best_of(history, slice(1, None))


@dataclass(frozen=True, eq=False)
class Step:
    """One selection. `loss` is (5a) on the aggregated costs, and `relative_loss` that over the mean size of a cost."""

    indices: Indices
    weights: Floats
    loss: float
    relative_loss: float
    status: str


def select_representatives(costs: Floats, probabilities: Floats, k: int, risk: Risk, settings: MethodSettings) -> Step:
    """Aggregate the costs, solve (5) on them, and map the result back to the scenarios."""
    aggregated, masses, members = aggregate_to_multiple(costs, probabilities, k, risk, settings.ipdsr.aggregation)
    values, scale = unit_scale(aggregated, 9)
    if len(values) <= k:
        chosen, weights, status = np.arange(len(values)), masses, "optimal"
    elif settings.ipdsr.selection == "mip":
        from ipdsr.reduction.methods.ipdsr.selection_mip import solve_selection

        chosen, weights, status = solve_selection(values, masses, k, risk, settings.ipdsr, settings.solver)
    else:
        chosen, weights, status = construct_selection(values, masses, k, risk)
    loss = abs(risk.objective(values, masses) - risk.objective(values[chosen], weights))
    return Step(members[chosen], weights, loss * scale, loss, status)
