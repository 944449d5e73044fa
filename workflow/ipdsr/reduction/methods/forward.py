"""Fast forward selection (Heitsch and Römisch), with the Euclidean distance."""

import numpy as np
from sklearn.metrics import euclidean_distances

from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, standardised
from ipdsr.reduction.medoids import greedy_medoids
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 10_000


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    refuse_above(MAX_SCENARIOS, problem, "forward", "it compares all pairs")
    probabilities = problem.scenarios.probabilities
    costs = euclidean_distances(flat(standardised(problem)))
    costs *= probabilities[:, None]
    chosen = greedy_medoids(costs, k)
    nearest = np.round(costs[:, chosen] / probabilities[:, None], 6).argmin(axis=1)
    nearest[chosen] = np.arange(k)
    return Selection(chosen, np.bincount(nearest, probabilities, k).astype(float), assignments=chosen[nearest])
