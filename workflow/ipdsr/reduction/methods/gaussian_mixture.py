"""G-M clusters the scenarios with a mixture of K Gaussian distributions.

The mixture is fitted by expectation-maximisation from several k-means starts, and the most likely fit is taken. Each
scenario belongs to its most probable component, whose representative is the member nearest to the mean in the
Mahalanobis distance.
"""

import numpy as np
from sklearn.mixture import GaussianMixture

from ipdsr.arrays import Floats, Indices, first_argmin
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, representatives, sample_by_probability, standardised
from ipdsr.reduction.methods.kmeans import clusterings
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

RESTARTS = 3
MAX_FITTED = 5000  # the mixture of a larger set is fitted on a sample
MIN_VARIANCE = 1e-3  # of the standardised features; keeps a cluster of one scenario from collapsing


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select one scenario for each component of the mixture."""
    points, probabilities = flat(standardised(problem)), problem.scenarios.probabilities
    sample = points[sample_by_probability(probabilities, max(MAX_FITTED, 10 * k))]
    starts = clusterings(sample, np.full(len(sample), 1 / len(sample)), k, RESTARTS, settings.seed)
    models = [_fitted(sample, start.labels) for start in starts]
    model = models[first_argmin([-model.lower_bound_ for model in models])]

    def mahalanobis(label: int, members: Indices) -> Floats:
        return np.sum((points[members] - model.means_[label]) ** 2 / model.covariances_[label], axis=1)

    return representatives(model.predict(points), probabilities, mahalanobis)


def _fitted(sample: Floats, labels: Indices) -> GaussianMixture:
    """Fit a mixture from these k-means clusters, as scikit-learn would from its own."""
    clusters = [sample[labels == label] for label in np.unique(labels)]
    return GaussianMixture(
        len(clusters),
        # A full covariance of 192 features is singular in any cluster of fewer scenarios.
        covariance_type="diag",
        reg_covar=MIN_VARIANCE,
        max_iter=300,
        weights_init=np.array([len(cluster) / len(sample) for cluster in clusters]),
        means_init=np.array([cluster.mean(axis=0) for cluster in clusters]),
        precisions_init=np.array([1 / (cluster.var(axis=0) + MIN_VARIANCE) for cluster in clusters]),
    ).fit(sample)
