"""Fast forward selection adds, K times, the scenario that brings the reduced distribution nearest to the full one.

The distance of the distributions is the mean Euclidean distance from a scenario to its nearest representative, which
also gets that scenario's probability. See Heitsch and Römisch, "Scenario reduction algorithms in stochastic
programming".
"""

import numpy as np
from sklearn.metrics import euclidean_distances

from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, standardised
from ipdsr.reduction.medoids import greedy_medoids
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 10_000


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select k scenarios by fast forward selection."""
    refuse_above(MAX_SCENARIOS, problem, "forward", "it compares all pairs")
    probabilities = problem.scenarios.probabilities
    weighted_distances = euclidean_distances(flat(standardised(problem)))
    weighted_distances *= probabilities[:, None]
    chosen = greedy_medoids(weighted_distances, k)
    nearest = np.round(weighted_distances[:, chosen] / probabilities[:, None], 6).argmin(axis=1)
    nearest[chosen] = np.arange(k)
    return Selection(chosen, np.bincount(nearest, probabilities, k).astype(float), assignments=chosen[nearest])
