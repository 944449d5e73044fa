"""What the distribution-driven methods share: their features, and the way from clusters to representatives."""

from collections.abc import Callable

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import UnsuitableError
from ipdsr.problems.problem import Problem
from ipdsr.reduction.selection import Selection

MIN_ROWS = 500  # to stand for unequal probabilities


def standardised(problem: Problem) -> Floats:
    """N × S × T: each of the S series less its mean, over its standard deviation, so that all count alike."""
    series, probabilities = problem.features(), problem.scenarios.probabilities
    features = np.empty((len(probabilities), len(series), problem.scenarios.step_count))
    for place, values in enumerate(series.values()):
        centred = features[:, place]
        np.subtract(values, probabilities @ values.mean(axis=1), out=centred)
        deviation = np.sqrt(probabilities @ np.einsum("ij,ij->i", centred, centred) / values.shape[1])
        centred /= deviation if np.ptp(values) > 0 else np.inf
    # Without the last bits, ties break the same way in any unit.
    return np.round(features, 9, out=features)


def flat(features: Floats) -> Floats:
    return features.reshape(len(features), -1)


def refuse_above(limit: int, problem: Problem, method: str, reason: str) -> None:
    if len(problem.scenarios) > limit:
        raise UnsuitableError(
            f"{problem.scenarios.source}: {method} takes at most {limit:,} scenarios, as {reason}; these are "
            f"{len(problem.scenarios):,}. Use ipdsr, ipdsr-plus or km-e."
        )


def sample_by_probability(probabilities: Floats, limit: int) -> Indices:
    """Rows to fit on, for libraries that take no weights: each repeated in proportion to its probability.

    Up to `limit` scenarios, each is there at least once. Above it, this is a systematic sample of that size.
    """
    count = len(probabilities)
    if count <= limit:
        rows = count if np.ptp(probabilities) < 1e-12 else max(count, MIN_ROWS)
        return np.repeat(np.arange(count), np.maximum(np.rint(probabilities * rows), 1).astype(int))
    # Shuffled, or a regular stride could hit the same weekday every time.
    order = np.random.default_rng(0).permutation(count)
    return order[np.searchsorted(np.cumsum(probabilities[order]), (np.arange(limit) + 0.5) / limit)]


def representatives(labels: Indices, probabilities: Floats, distances: Callable[[int, Indices], Floats]) -> Selection:
    """Each cluster's member nearest to its centre, with the cluster's probability. `distances(label, members)`."""
    indices, weights, assignments = [], [], np.empty(len(labels), dtype=np.intp)
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        # Both members of a pair are equally near, up to rounding.
        indices.append(members[np.argmin(np.round(distances(label, members), 8))])
        weights.append(probabilities[members].sum())
        assignments[members] = indices[-1]
    return Selection(np.array(indices), np.array(weights), assignments=assignments)


def nearest_to_means(labels: Indices, points: Floats, probabilities: Floats) -> Selection:
    def distances(_: int, members: Indices) -> Floats:
        cluster = points[members]
        cluster -= probabilities[members] @ cluster / probabilities[members].sum()
        return np.einsum("ij,ij->i", cluster, cluster)

    return representatives(labels, probabilities, distances)
