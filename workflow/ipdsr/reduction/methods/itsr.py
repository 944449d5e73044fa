"""ITSR, iterative tail scenario reduction, keeps the K scenarios that cost most at the current decision.

It solves the problem on these, and repeats with the new decision until a set recurs. It thus serves the CVaR and
ignores the mean. The paper compares it but only cites it, so this is a reconstruction from the paper's description.
"""

import time

import numpy as np

from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.first_iterate import first_iterate
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, costliest_first, validate
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select k scenarios by ITSR. The last set is the result.

    A scenario that has joined for feasibility stays at its own probability, and counts among the k.
    """
    probabilities = problem.scenarios.probabilities
    iterate = first_iterate(problem, k, settings)
    history = [iterate.record(0)]
    seen = set()
    for iteration in progress(range(1, settings.iterations + 1), "itsr"):
        start = time.perf_counter()
        order, required = costliest_first(iterate.costs), iterate.required
        worst = np.sort(order[~np.isin(order, required)][: max(k - len(required), 1)])
        if worst.tobytes() in seen:
            break
        seen.add(worst.tobytes())
        seconds = time.perf_counter() - start
        indices = np.append(worst, required).astype(np.intp)
        iterate = validate(problem, indices, probabilities[indices] / probabilities[indices].sum(), required)
        history.append(iterate.record(iteration, clustering_seconds=seconds))
    return best_of(history, slice(-1, None))
