"""ITSR, iterative tail scenario reduction, reconstructed from the paper's description of it."""

import time

import numpy as np

from ipdsr.arrays import unit_scale
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Solve, cost all scenarios, and keep the k dearest, until a set recurs. The last set is the result.

    A scenario that has joined for feasibility stays at its own probability, and counts among the k.
    """
    probabilities = problem.scenarios.probabilities
    current = first_iterate(problem, k, settings)
    history, seen = [current.record(0)], set()
    for iteration in progress(range(1, settings.iterations + 1), "itsr"):
        start = time.perf_counter()
        order, required = np.argsort(-unit_scale(current.costs, 7)[0], kind="stable"), current.required
        dearest = np.sort(order[~np.isin(order, required)][: max(k - len(required), 1)])
        if dearest.tobytes() in seen:
            break
        seen.add(dearest.tobytes())
        seconds = time.perf_counter() - start
        indices = np.append(dearest, required).astype(np.intp)
        current = validate(problem, indices, probabilities[indices] / probabilities[indices].sum(), required)
        history.append(current.record(iteration, clustering_seconds=seconds))
    return best_of(history, slice(-1, None))
