"""KM-E: k-means with the Euclidean distance.

It is scikit-learn's KMeans step for step, as the tests check, except that rounding decides no tie. Most methods start
from it, and importing that library takes longer than any fit at the paper's sizes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import TIE, Floats, Indices, first_least
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, nearest_to_means, sample_by_probability, standardised
from ipdsr.reduction.kmeans_seeds import kmeans_plus_plus
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

RESTARTS = 10
MAX_FITTED = 5000  # the centres of a larger set are fitted on a sample
ITERATIONS = 300
TOLERANCE = 1e-4  # on the centres' squared move, as a share of the mean variance


class Clustering(NamedTuple):
    """`spread` is the weighted sum of the points' squared distances to their centres."""

    centres: Floats
    labels: Indices
    spread: float


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    points, probabilities = flat(standardised(problem)), problem.scenarios.probabilities
    sample, weights, fitted = points, probabilities, max(MAX_FITTED, 10 * k)
    if len(points) > fitted:
        sample, weights = points[sample_by_probability(probabilities, fitted)], np.full(fitted, 1 / fitted)
    fits = clusterings(sample, weights, k, RESTARTS, settings.seed)
    best = fits[first_least([fit.spread for fit in fits])]
    return nearest_to_means(_nearest(points, best.centres), points, probabilities)


def clusterings(points: Floats, weights: Floats, k: int, count: int, seed: int) -> list[Clustering]:
    """Lloyd's algorithm from each of `count` starts. The `weights` sum to 1."""
    random, squares = np.random.RandomState(seed), np.einsum("ij,ij->i", points, points)
    tolerance, columns = TOLERANCE * points.var(axis=0).mean(), np.ascontiguousarray(points.T)

    def costs(rows: Indices) -> Floats:
        distances = squares[rows, None] + squares - 2 * points[rows] @ columns
        return weights * np.where(distances > TIE * squares, distances, 0)

    starts = [kmeans_plus_plus(costs, random.choice(len(points), p=weights), k, random) for _ in range(count)]
    return [_settled(points, weights, points[start], tolerance) for start in starts]


def _settled(points: Floats, weights: Floats, centres: Floats, tolerance: float) -> Clustering:
    labels = _nearest(points, centres)
    for _ in range(ITERATIONS):
        earlier, centres = centres, _means(points, weights, labels, centres)
        before, labels = labels, _nearest(points, centres)
        if np.array_equal(before, labels) or np.sum((centres - earlier) ** 2) <= tolerance:
            break
    return Clustering(centres, labels, float(weights @ _misses(points, centres, labels)))


def _means(points: Floats, weights: Floats, labels: Indices, centres: Floats) -> Floats:
    """An empty cluster takes the point that is farthest from its own centre."""
    empty = np.flatnonzero(np.bincount(labels, minlength=len(centres)) == 0)
    if len(empty):
        misses, labels = np.round(_misses(points, centres, labels), 8), labels.copy()
        farthest = np.argsort(-misses, kind="stable")[: min(len(empty), np.count_nonzero(misses))]
        labels[farthest] = empty[: len(farthest)]
    shares = sparse.csc_array((weights, labels, np.arange(len(points) + 1)), shape=(len(centres), len(points)))
    masses = np.bincount(labels, weights, len(centres))[:, None]
    return np.divide(shares @ points, masses, out=centres.copy(), where=masses > 0)


def _nearest(points: Floats, centres: Floats) -> Indices:
    """Later centres get a tiny handicap, so that of equally near ones the first wins, whatever the rounding."""
    squares = np.einsum("ij,ij->i", centres, centres)
    distances = points @ (-2 * centres.T)
    distances += squares + TIE * squares.mean() * np.arange(len(centres)) / len(centres)
    return distances.argmin(axis=1)


def _misses(points: Floats, centres: Floats, labels: Indices) -> Floats:
    offsets = points - centres[labels]
    return np.einsum("ij,ij->i", offsets, offsets)
