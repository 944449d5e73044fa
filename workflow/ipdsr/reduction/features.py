"""This module has what the distribution-driven methods share.

These methods look at the scenarios' data, and not at their costs. They cluster the standardised series, and represent
each cluster by one of its members.
"""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Selection

MIN_ROWS = 500  # of a sample whose repeats stand for unequal probabilities


def standardised(problem: Problem) -> Floats:
    """Return the S series as an N × S × T array, each with mean 0 and standard deviation 1.

    All series then count alike in a distance, whatever their units. A constant series becomes 0.
    """
    series, probabilities = problem.features(), problem.scenarios.probabilities
    features = np.empty((len(probabilities), len(series), problem.scenarios.step_count))
    for position, values in enumerate(series.values()):
        centred = features[:, position]
        np.subtract(values, probabilities @ values.mean(axis=1), out=centred)
        deviation = np.sqrt(probabilities @ np.einsum("ij,ij->i", centred, centred) / values.shape[1])
        centred /= deviation if np.ptp(values) > 0 else np.inf
    # Without the last bits, ties break the same way in any unit.
    return np.round(features, 9, out=features)


def flat(features: Floats) -> Floats:
    """Return the features with one row a scenario."""
    return features.reshape(len(features), -1)


def refuse_above(limit: int, problem: Problem, method: str, reason: str) -> None:
    """Raise an UnsuitableError, with the `reason`, if the problem has more than `limit` scenarios."""
    if len(problem.scenarios) > limit:
        raise UnsuitableError(
            f"{problem.scenarios.source}: {method} takes at most {limit:,} scenarios, as {reason}; these are "
            f"{len(problem.scenarios):,}. Use ipdsr, ipdsr-plus or km-e."
        )


def sample_by_probability(probabilities: Floats, limit: int) -> Indices:
    """Return the indices of a sample in which each scenario is repeated in proportion to its probability.

    It serves algorithms that take no weights. Up to `limit` scenarios, each is there at least once. Above that, it is a
    systematic sample of size `limit`.
    """
    count = len(probabilities)
    if count <= limit:
        rows = count if np.ptp(probabilities) < 1e-12 else max(count, MIN_ROWS)
        return np.repeat(np.arange(count), np.maximum(np.rint(probabilities * rows), 1).astype(int))
    # Shuffled, or a regular stride could hit the same weekday every time.
    order = np.random.default_rng(0).permutation(count)
    return order[np.searchsorted(np.cumsum(probabilities[order]), (np.arange(limit) + 0.5) / limit)]


def representatives(labels: Indices, probabilities: Floats, distances: Callable[[int, Indices], Floats]) -> Selection:
    """Select from each cluster the member nearest to its centre, weighted by the cluster's probability.

    `labels` has each scenario's cluster. `distances(label, members)` returns the members' distances to that centre.
    """
    indices, weights = [], []
    assignments = np.empty(len(labels), dtype=np.intp)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        # Both members of a pair are equally near, up to rounding.
        indices.append(members[np.argmin(np.round(distances(label, members), 8))])
        weights.append(probabilities[members].sum())
        assignments[members] = indices[-1]
    return Selection(np.array(indices), np.array(weights), assignments=assignments)


def nearest_to_means(labels: Indices, points: Floats, probabilities: Floats) -> Selection:
    """Select from each cluster the member nearest to its weighted mean, in the Euclidean distance."""

    def distances(_: int, members: Indices) -> Floats:
        cluster = points[members]
        cluster -= probabilities[members] @ cluster / probabilities[members].sum()
        return np.einsum("ij,ij->i", cluster, cluster)

    return representatives(labels, probabilities, distances)
