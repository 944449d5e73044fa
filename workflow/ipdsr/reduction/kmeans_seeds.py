"""The greedy k-means++ start of Arthur and Vassilvitskii, "k-means++: the advantages of careful seeding"."""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices, first_least


def kmeans_plus_plus(costs: Callable[[Indices], Floats], first: int, count: int, random: np.random.RandomState) -> Indices:
    """`count` rows, from `first` on. `costs(rows)` is each point's weighted squared distance to each of the `rows`.

    It draws as scikit-learn and tslearn do. But two candidates that serve only each other gain exactly alike, and
    those libraries leave the choice between them to rounding.
    """
    seeds, nearest = [first], costs(np.array([first]))[0]
    while len(seeds) < count:
        draws = random.random_sample(2 + int(np.log(count))) * nearest.sum()
        candidates = np.minimum(np.searchsorted(np.cumsum(nearest), draws), len(nearest) - 1)
        with_each = np.minimum(nearest, costs(candidates))
        best = first_least(with_each.sum(axis=1))
        seeds.append(candidates[best])
        nearest = with_each[best]
    return np.array(seeds)
