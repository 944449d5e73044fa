"""KM-E is k-means with the Euclidean distance: the best of several runs of Lloyd's algorithm.

That algorithm assigns each scenario to its nearest centre, moves each centre to its cluster's mean, and repeats. See
Lloyd, "Least squares quantization in PCM".

It is scikit-learn's KMeans step for step, as the tests check, except that rounding decides no tie. Most methods start
from it, and importing that library takes longer than any fit at the paper's sizes. The setting `reduction.kmeans` puts
the library's own estimator in its place.
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from ipdsr.arrays import TIE_TOLERANCE, Floats, Indices, first_argmin
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, nearest_to_means, sample_by_probability, standardised
from ipdsr.reduction.kmeans_seeds import kmeans_plus_plus
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

RESTARTS = 10
MAX_FITTED = 5000  # the centres of a larger set are fitted on a sample
MAX_ITERATIONS = 300
TOLERANCE = 1e-4  # on the centres' squared move, as a share of the mean variance


class Clustering(NamedTuple):
    """A clustering has its centres, and each point's cluster in `labels`.

    `inertia` is the weighted sum of the points' squared distances to their centres.
    """

    centres: Floats
    labels: Indices
    inertia: float


def select(problem: Problem, k: int, settings: MethodSettings, starts: int = RESTARTS) -> Selection:
    """Select from each of k clusters the scenario nearest to its mean. The tightest clustering of `starts` is taken."""
    points, probabilities = flat(standardised(problem)), problem.scenarios.probabilities
    sample, weights = points, probabilities
    sample_size = max(MAX_FITTED, 10 * k)
    if len(points) > sample_size:
        sample = points[sample_by_probability(probabilities, sample_size)]
        weights = np.full(sample_size, 1 / sample_size)
    if settings.kmeans == "library":
        labels = _scikit_learns_fit(sample, weights, k, starts, settings.seed).predict(points)
    else:
        fits = clusterings(sample, weights, k, starts, settings.seed)
        labels = _nearest(points, fits[first_argmin([fit.inertia for fit in fits])].centres)
    return nearest_to_means(labels, points, probabilities)


def _scikit_learns_fit(points: Floats, weights: Floats, k: int, starts: int, seed: int) -> Any:
    from sklearn.cluster import KMeans

    model = KMeans(k, n_init=starts, max_iter=MAX_ITERATIONS, tol=TOLERANCE, random_state=seed)
    # The import may bring a new pool of threads. The result's notes say if there are fewer than k clusters.
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return model.fit(points, sample_weight=weights)


def clusterings(points: Floats, weights: Floats, k: int, count: int, seed: int) -> list[Clustering]:
    """Run Lloyd's algorithm from each of `count` k-means++ starts. The points' `weights` sum to 1."""
    random = np.random.RandomState(seed)
    tolerance = TOLERANCE * points.var(axis=0).mean()
    squares = np.einsum("ij,ij->i", points, points)
    columns = np.ascontiguousarray(points.T)

    def weighted_distances(rows: Indices) -> Floats:
        distances = squares[rows, None] + squares - 2 * points[rows] @ columns
        return weights * np.where(distances > TIE_TOLERANCE * squares, distances, 0)

    starts = [
        kmeans_plus_plus(weighted_distances, random.choice(len(points), p=weights), k, random) for _ in range(count)
    ]
    return [_lloyd(points, weights, points[start], tolerance) for start in starts]


def _lloyd(points: Floats, weights: Floats, centres: Floats, tolerance: float) -> Clustering:
    labels = _nearest(points, centres)
    for _ in range(MAX_ITERATIONS):
        earlier, centres = centres, _means(points, weights, labels, centres)
        before, labels = labels, _nearest(points, centres)
        if np.array_equal(before, labels) or np.sum((centres - earlier) ** 2) <= tolerance:
            break
    return Clustering(centres, labels, float(weights @ _squared_distances(points, centres, labels)))


def _means(points: Floats, weights: Floats, labels: Indices, centres: Floats) -> Floats:
    """Return each cluster's weighted mean. An empty cluster takes the point that is farthest from its centre."""
    empty = np.flatnonzero(np.bincount(labels, minlength=len(centres)) == 0)
    if len(empty):
        distances = np.round(_squared_distances(points, centres, labels), 8)
        labels = labels.copy()
        farthest = np.argsort(-distances, kind="stable")[: min(len(empty), np.count_nonzero(distances))]
        labels[farthest] = empty[: len(farthest)]
    shares = sparse.csc_array((weights, labels, np.arange(len(points) + 1)), shape=(len(centres), len(points)))
    masses = np.bincount(labels, weights, len(centres))[:, None]
    return np.divide(shares @ points, masses, out=centres.copy(), where=masses > 0)


def _nearest(points: Floats, centres: Floats) -> Indices:
    """Return each point's nearest centre.

    Later centres get a tiny handicap, so that of equally near ones the first wins, whatever the rounding.
    """
    squares = np.einsum("ij,ij->i", centres, centres)
    distances = points @ (-2 * centres.T)
    distances += squares + TIE_TOLERANCE * squares.mean() * np.arange(len(centres)) / len(centres)
    return distances.argmin(axis=1)


def _squared_distances(points: Floats, centres: Floats, labels: Indices) -> Floats:
    offsets = points - centres[labels]
    return np.einsum("ij,ij->i", offsets, offsets)
