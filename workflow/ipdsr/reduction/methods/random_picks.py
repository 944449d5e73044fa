"""The control: the best of as many random picks as IPDSR has iterations."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    random, history = np.random.default_rng(settings.seed), []
    for iteration in progress(range(1, settings.iterations + 1), "random picks"):
        pick = random_pick(problem.scenarios.probabilities, k, random)
        history.append(validate(problem, pick.indices, pick.weights).record(iteration, clustering_seconds=0.0))
    return best_of(history)


def random_pick(probabilities: Floats, k: int, random: np.random.Generator) -> Selection:
    """Drawn by probability, so weighted alike, unless a scenario is heavier than that on its own."""
    indices = random.choice(len(probabilities), k, replace=False, p=probabilities)
    weights = np.maximum(probabilities[indices], 1 / k)
    return Selection(indices, weights / weights.sum())
