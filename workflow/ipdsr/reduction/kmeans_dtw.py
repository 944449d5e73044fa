"""KM-D: k-means with dynamic time warping."""

import functools
import sys
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher

from ipdsr.arrays import Floats
from ipdsr.compiling import enable_cache
from ipdsr.problems.problem import Problem
from ipdsr.reduction.features import flat, refuse_above, representatives, sample_by_probability, standardised
from ipdsr.reduction.selection import Selection

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "h5py not installed")
    from tslearn.clustering import TimeSeriesKMeans

MOST_SCENARIOS = 5000
WARP = 1 / 12  # of the horizon: two hours of a day
ITERATIONS = 10
TOLERANCE = 1e-3  # on the mean squared distance, as a share of the data's variance


def select(problem: Problem, k: int, config: Mapping[str, Any]) -> Selection:
    refuse_above(MOST_SCENARIOS, problem, "km-d", "each of its distances is a dynamic program")
    series, probabilities = standardised(problem).transpose(0, 2, 1).copy(), problem.scenarios.probabilities
    _cache_tslearn()
    sample, clusters = (
        series[sample_by_probability(probabilities, MOST_SCENARIOS)],
        min(k, len(np.unique(flat(series), axis=0))),
    )
    # Unlike series can be 0 apart once warped. If each of tslearn's restarts then leaves a cluster empty, it gives up.
    while (model := _fitted(sample, clusters, config["seed"])).cluster_centers_ is None:
        clusters -= max(1, clusters // 4)
    distances = model.transform(series)
    return representatives(distances.argmin(axis=1), probabilities, lambda label, members: distances[members, label])


def _fitted(sample: Floats, clusters: int, seed: int) -> Any:
    model = TimeSeriesKMeans(
        clusters,
        metric="dtw",
        metric_params={"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": round(WARP * sample.shape[1])},
        max_iter=ITERATIONS,
        tol=TOLERANCE * sample[0].size,
        random_state=seed,
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All initializations")
        return model.fit(sample)


@functools.cache
def _cache_tslearn() -> None:
    """tslearn compiles its kernels in every process, which takes as long as the clustering."""
    modules = [module for name, module in sys.modules.items() if name.startswith("tslearn.")]
    for kernel in {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}:
        enable_cache(kernel)
