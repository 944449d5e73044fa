"""HC-E is hierarchical clustering with the Euclidean distance.

Every scenario starts as a cluster. The two clusters whose union adds least to the variance are merged, until K are
left. See Ward, "Hierarchical grouping to optimize an objective function".
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, nearest_to_means, refuse_above, sample_by_probability, standardised
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 10_000


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select one scenario from each of k clusters of the standardised series."""
    refuse_above(MAX_SCENARIOS, problem, "hc-e", "it compares all pairs")
    return ward(flat(standardised(problem)), problem.scenarios.probabilities, k)


def ward(points: Floats, probabilities: Floats, k: int) -> Selection:
    """Cluster the points by Ward's method, and select from each cluster the one nearest to its mean."""
    sample = sample_by_probability(probabilities, MAX_SCENARIOS)
    labels = np.empty(len(points), dtype=np.intp)
    labels[sample] = _cut(linkage(points[sample], "ward"), k)
    return nearest_to_means(labels, points, probabilities)


def _cut(merges: Floats, k: int) -> Indices:
    """Return each point's cluster before the last k − 1 merges.

    SciPy's own cuts are slow, or give fewer clusters where merges tie.
    """
    count = len(merges) + 1
    labels = np.arange(2 * count - k)
    for step in reversed(range(count - k)):
        labels[merges[step, :2].astype(np.intp)] = labels[count + step]
    return labels[:count]
