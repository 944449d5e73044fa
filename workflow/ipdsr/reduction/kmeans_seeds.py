"""This module chooses the first centres for k-means, by greedy k-means++.

For each new centre, a few points are drawn in proportion to their squared distance from the centres so far, and the one
that lowers the sum of these distances most is taken. See Arthur and Vassilvitskii, "k-means++: the advantages of
careful seeding".
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices, first_argmin


def kmeans_plus_plus(
    distances: Callable[[Indices], Floats], first: int, count: int, random: np.random.RandomState
) -> Indices:
    """Return the indices of `count` points to start from, beginning with `first`.

    `distances(rows)` returns, for each of these rows, the weighted squared distance of every point to it.

    The draws are those of scikit-learn and tslearn. But two candidates that serve only each other gain exactly alike.
    Those libraries leave that choice to rounding, and we take the first.
    """
    seeds = [first]
    nearest = distances(np.array([first]))[0]
    while len(seeds) < count:
        draws = random.random_sample(2 + int(np.log(count))) * nearest.sum()
        candidates = np.minimum(np.searchsorted(np.cumsum(nearest), draws), len(nearest) - 1)
        with_each = np.minimum(nearest, distances(candidates))
        best = first_argmin(with_each.sum(axis=1))
        seeds.append(candidates[best])
        nearest = with_each[best]
    return np.array(seeds)
