"""KM-D is k-means under dynamic time warping, by which two series are near if they differ by small shifts in time.

A centre is the barycentre of Petitjean, Ketterlin and Gançarski, "A global averaging method for dynamic time warping,
with applications to clustering". The code is tslearn's TimeSeriesKMeans step for step, and the setting
`reduction.kmeans` puts that estimator in its place.
"""

import warnings

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, representatives, sample_by_probability, standardised
from ipdsr.reduction.kmeans_seeds import kmeans_plus_plus
from ipdsr.reduction.methods.kmeans_dtw.dtw import warped_distances, warped_mean
from ipdsr.reduction.selection import Selection
from ipdsr.settings.sections import MethodSettings

MAX_SCENARIOS = 5000
MAX_SHIFT = 1 / 12  # of the horizon: two hours of a day
MAX_ATTEMPTS = 10
MAX_ITERATIONS = 10
TOLERANCE = 1e-3  # on the mean squared distance, as a share of the data's variance
MAX_AVERAGING_ITERATIONS, AVERAGING_TOLERANCE = 30, 1e-5


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select from each of at most k clusters the scenario nearest to its barycentre."""
    refuse_above(MAX_SCENARIOS, problem, "km-d", "each of its distances is a dynamic program")
    probabilities = problem.scenarios.probabilities
    series = standardised(problem).transpose(0, 2, 1).copy()  # N × T × S
    sample = series[sample_by_probability(probabilities, MAX_SCENARIOS)]
    radius = round(MAX_SHIFT * series.shape[1])
    clusters = min(k, len(np.unique(flat(series), axis=0)))
    fit = tslearns_centres if settings.kmeans == "library" else fitted_centres
    # Unlike series can be 0 apart once warped, and then every attempt leaves a cluster empty.
    while (centres := fit(sample, clusters, radius, settings.seed)) is None:
        clusters -= max(1, clusters // 4)
    distances = np.sqrt(warped_distances(series, centres, radius))
    return representatives(distances.argmin(axis=0), probabilities, lambda label, members: distances[label, members])


def fitted_centres(sample: Floats, clusters: int, radius: int, seed: int) -> Floats | None:
    """Return the centres of the first attempt that leaves no cluster empty, or None if all do."""
    random = np.random.RandomState(seed)
    for _ in range(MAX_ATTEMPTS):
        first = random.randint(len(sample))
        seeds = kmeans_plus_plus(lambda rows: warped_distances(sample, sample[rows], radius), first, clusters, random)
        if (centres := _lloyd(sample, sample[seeds], radius)) is not None:
            return centres
    return None


def tslearns_centres(sample: Floats, clusters: int, radius: int, seed: int) -> Floats | None:
    """Do as `fitted_centres` does, with the library's estimator."""
    # It warns of optional packages that we do not use, and of empty clusters, which our caller deals with.
    with warnings.catch_warnings(action="ignore"):
        from tslearn.clustering import TimeSeriesKMeans

        model = TimeSeriesKMeans(
            clusters,
            max_iter=MAX_ITERATIONS,
            tol=TOLERANCE * sample[0].size,
            metric="dtw",
            metric_params={"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": radius},
            random_state=seed,
        ).fit(sample)
    return model.cluster_centers_ if np.isfinite(model.inertia_) else None


def _lloyd(sample: Floats, centres: Floats, radius: int) -> Floats | None:
    """Assign and average in turn until the inertia settles. Return the centres, or None if a cluster empties."""
    distances = warped_distances(sample, centres, radius)
    inertia = np.inf
    for iteration in range(MAX_ITERATIONS + 1):
        labels = distances.argmin(axis=0)
        before, inertia = inertia, distances.min(axis=0).mean()
        if len(np.unique(labels)) < len(centres):
            return None
        if iteration == MAX_ITERATIONS or abs(before - inertia) < TOLERANCE * sample[0].size:
            break
        earlier = centres
        centres = np.array([_barycentre(sample[labels == label], old, radius) for label, old in enumerate(earlier)])
        moved = flat(centres != earlier).any(axis=1)
        distances[moved] = warped_distances(sample, centres[moved], radius)
    return centres


def _barycentre(members: Floats, centre: Floats, radius: int) -> Floats:
    """Return the series with the least warped distance to the members, by repeated averaging from `centre`."""
    before = np.inf
    for _ in range(MAX_AVERAGING_ITERATIONS):
        centre, inertia = warped_mean(members, centre, radius)
        if before - inertia < AVERAGING_TOLERANCE:
            break
        before = inertia
    return centre
