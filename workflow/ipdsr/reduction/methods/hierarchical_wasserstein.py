"""HC-W is Ward's hierarchical clustering, as in `hierarchical`, with the Wasserstein distance.

That distance compares the distributions of two series' values, whatever their order in time.
"""

import time
from dataclasses import replace

import numpy as np

from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, standardised
from ipdsr.reduction.methods.hierarchical import MAX_SCENARIOS, ward
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select one scenario from each of k clusters of the series' quantiles."""
    refuse_above(MAX_SCENARIOS, problem, "hc-w", "it compares all pairs")
    start = time.perf_counter()
    # The 2-Wasserstein distance of two series' values is the Euclidean one of their quantiles.
    quantiles = flat(np.sort(standardised(problem), axis=2))
    ready = time.perf_counter()
    selection = ward(quantiles, problem.scenarios.probabilities, k)
    return replace(selection, processing_seconds=ready - start, clustering_seconds=time.perf_counter() - ready)
