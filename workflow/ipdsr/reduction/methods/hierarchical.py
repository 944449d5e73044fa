"""HC-E: Ward's hierarchical clustering with the Euclidean distance."""

import numpy as np
from scipy.cluster.hierarchy import linkage

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, nearest_to_means, refuse_above, sample_by_probability, standardised
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 10_000


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    refuse_above(MAX_SCENARIOS, problem, "hc-e", "it compares all pairs")
    return ward(flat(standardised(problem)), problem.scenarios.probabilities, k)


def ward(points: Floats, probabilities: Floats, k: int) -> Selection:
    sample = sample_by_probability(probabilities, MAX_SCENARIOS)
    labels = np.empty(len(points), dtype=np.intp)
    labels[sample] = _cut(linkage(points[sample], "ward"), k)
    return nearest_to_means(labels, points, probabilities)


def _cut(merges: Floats, k: int) -> Indices:
    """Each point's cluster before the last k − 1 merges. SciPy's own cuts are slow, or give fewer where heights tie."""
    count = len(merges) + 1
    labels = np.arange(2 * count - k)
    for step in reversed(range(count - k)):
        labels[merges[step, :2].astype(np.intp)] = labels[count + step]
    return labels[:count]
