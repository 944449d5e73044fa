"""KM-E: k-means with the Euclidean distance."""

from collections.abc import Mapping
from typing import Any

from sklearn.cluster import KMeans

from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import fitting, flat, nearest_to_means, sample_by_probability, standardised
from ipdsr.reduction.selection import Selection

RESTARTS = 10
MOST_FITTED = 5000  # the centres of a larger set are fitted on a sample


def select(problem: Problem, k: int, config: Mapping[str, Any]) -> Selection:
    points, probabilities = flat(standardised(problem)), problem.scenarios.probabilities
    model, fitted = KMeans(k, n_init=RESTARTS, random_state=config["seed"]), max(MOST_FITTED, 10 * k)
    with fitting():
        if len(points) <= fitted:
            model.fit(points, sample_weight=probabilities * len(points))
        else:
            model.fit(points[sample_by_probability(probabilities, fitted)])
    return nearest_to_means(model.predict(points), points, probabilities)
