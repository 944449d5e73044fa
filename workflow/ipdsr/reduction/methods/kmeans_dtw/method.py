"""KM-D: k-means with dynamic time warping, step for step as tslearn's TimeSeriesKMeans.

A centre is the barycentre of Petitjean, Ketterlin and Gançarski, "A global averaging method for dynamic time warping,
with applications to clustering".
"""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, representatives, sample_by_probability, standardised
from ipdsr.reduction.kmeans_seeds import kmeans_plus_plus
from ipdsr.reduction.methods.kmeans_dtw.dtw import warped_distances, warped_mean
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 5000
WARP = 1 / 12  # of the horizon: two hours of a day
ATTEMPTS = 10
ITERATIONS = 10
TOLERANCE = 1e-3  # on the mean squared distance, as a share of the data's variance
AVERAGING_ITERATIONS, AVERAGING_TOLERANCE = 30, 1e-5


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    refuse_above(MAX_SCENARIOS, problem, "km-d", "each of its distances is a dynamic program")
    series, probabilities = standardised(problem).transpose(0, 2, 1).copy(), problem.scenarios.probabilities
    sample, radius = series[sample_by_probability(probabilities, MAX_SCENARIOS)], round(WARP * series.shape[1])
    clusters = min(k, len(np.unique(flat(series), axis=0)))
    # Unlike series can be 0 apart once warped, and then every attempt leaves a cluster empty.
    while (centres := fitted_centres(sample, clusters, radius, settings.seed)) is None:
        clusters -= max(1, clusters // 4)
    distances = np.sqrt(warped_distances(series, centres, radius))
    return representatives(distances.argmin(axis=0), probabilities, lambda label, members: distances[label, members])


def fitted_centres(sample: Floats, clusters: int, radius: int, seed: int) -> Floats | None:
    """Those of the first attempt that leaves no cluster empty."""
    random = np.random.RandomState(seed)
    for _ in range(ATTEMPTS):
        first = random.randint(len(sample))
        seeds = kmeans_plus_plus(lambda rows: warped_distances(sample, sample[rows], radius), first, clusters, random)
        if (centres := _settled(sample, sample[seeds], radius)) is not None:
            return centres
    return None


def _settled(sample: Floats, centres: Floats, radius: int) -> Floats | None:
    distances, spread = warped_distances(sample, centres, radius), np.inf
    for iteration in range(ITERATIONS + 1):
        labels, before, spread = distances.argmin(axis=0), spread, distances.min(axis=0).mean()
        if len(np.unique(labels)) < len(centres):
            return None
        if iteration == ITERATIONS or abs(before - spread) < TOLERANCE * sample[0].size:
            break
        earlier = centres
        centres = np.array([_barycentre(sample[labels == label], old, radius) for label, old in enumerate(earlier)])
        moved = flat(centres != earlier).any(axis=1)
        distances[moved] = warped_distances(sample, centres[moved], radius)
    return centres


def _barycentre(members: Floats, centre: Floats, radius: int) -> Floats:
    before = np.inf
    for _ in range(AVERAGING_ITERATIONS):
        centre, spread = warped_mean(members, centre, radius)
        if before - spread < AVERAGING_TOLERANCE:
            break
        before = spread
    return centre
