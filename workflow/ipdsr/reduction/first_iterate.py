"""This module is step 1 of Algorithm 1: the reduced set ζ⁰ from which the iterative methods start."""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import first_argmin
from ipdsr.problems.problem import Problem
from ipdsr.reduction.methods import kmeans
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.validation import Iterate, validate
from ipdsr.settings.sections import MethodSettings


def first_iterate(problem: Problem, k: int, settings: MethodSettings, starts: int = 1) -> Iterate:
    """Validate `starts` k-means selections, and return the best. A model without a table gets random picks."""
    iterates = []
    for start in range(starts):
        seed = (settings.seed + start) % 2**32
        if problem.scenarios.series:
            selection = kmeans.select(problem, k, replace(settings, seed=seed))
        else:
            selection = random_pick(problem.scenarios.probabilities, k, np.random.default_rng(seed))
        iterates.append(validate(problem, selection.indices, selection.weights))
    return iterates[first_argmin([iterate.objective for iterate in iterates])]
