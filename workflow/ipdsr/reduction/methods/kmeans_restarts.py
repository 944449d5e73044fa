"""This baseline gives k-means as many passes as IPDSR has: it validates several clusterings, and returns the best.

The first is KM-E's. Each further one is a single run from a new start. Such runs differ more than the tightest of ten
would, and the best of them leads to a slightly better decision.
"""

import time
from dataclasses import replace

from ipdsr.arrays import first_argmin
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.methods import kmeans
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select by the best of KM-E's clustering and `settings.iterations` others."""
    clusterings, history = [], []
    for iteration in progress(range(settings.iterations + 1), "km-restarts"):
        start = time.perf_counter()
        reseeded = replace(settings, seed=(settings.seed + iteration) % 2**32)
        clusterings.append(kmeans.select(problem, k, reseeded, 1 if iteration else kmeans.RESTARTS))
        seconds = time.perf_counter() - start
        iterate = validate(problem, clusterings[-1].indices, clusterings[-1].weights)
        history.append(iterate.record(iteration, clustering_seconds=seconds))
    best = clusterings[first_argmin([record["objective"] for record in history])]
    # The clusters as they were: the final validation brings in again whatever feasibility needs.
    return replace(best_of(history), indices=best.indices, weights=best.weights, assignments=best.assignments, notes=[])
