"""This module is step 1 of Algorithm 1: the reduced set ζ⁰ from which the iterative methods start."""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import first_argmin
from ipdsr.problems.problem import Problem
from ipdsr.reduction.methods import kmeans
from ipdsr.reduction.methods.random_picks import random_pick
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import Iterate, validate
from ipdsr.settings.sections import MethodSettings


def first_selection(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Return the k-means selection. A model without a table gets a random pick."""
    if problem.scenarios.series:
        return kmeans.select(problem, k, settings)
    return random_pick(problem.scenarios.probabilities, k, np.random.default_rng(settings.seed))


def first_iterate(problem: Problem, k: int, settings: MethodSettings, starts: int = 1) -> Iterate:
    """Validate `starts` first selections, each with another seed, and return the best."""
    iterates = []
    for start in range(starts):
        selection = first_selection(problem, k, replace(settings, seed=(settings.seed + start) % 2**32))
        iterates.append(validate(problem, selection.indices, selection.weights))
    return iterates[first_argmin([iterate.objective for iterate in iterates])]
