"""G-M: a Gaussian mixture with the Mahalanobis distance."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.mixture import GaussianMixture

from ipdsr.arrays import Floats, Indices
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import fitting, flat, representatives, sample_by_probability, standardised
from ipdsr.reduction.selection import Selection

RESTARTS = 3
MOST_FITTED = 5000
LEAST_VARIANCE = 1e-3  # of the standardised features; keeps a cluster of one scenario from collapsing


def select(problem: Problem, k: int, config: Mapping[str, Any]) -> Selection:
    points, probabilities = flat(standardised(problem)), problem.scenarios.probabilities
    # A full covariance of 192 features is singular in any cluster of fewer scenarios.
    model = GaussianMixture(
        k, covariance_type="diag", reg_covar=LEAST_VARIANCE, n_init=RESTARTS, max_iter=300, random_state=config["seed"]
    )
    with fitting():
        model.fit(points[sample_by_probability(probabilities, max(MOST_FITTED, 10 * k))])

    def mahalanobis(label: int, members: Indices) -> Floats:
        return np.sum((points[members] - model.means_[label]) ** 2 / model.covariances_[label], axis=1)

    return representatives(model.predict(points), probabilities, mahalanobis)
