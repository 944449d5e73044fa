"""This method is the control: it validates as many random sets as IPDSR has iterations, and returns the best."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.problem import Problem
from ipdsr.progress import progress
from ipdsr.reduction.selection import Selection
from ipdsr.reduction.validation import best_of, validate
from ipdsr.settings.sections import MethodSettings


def select(problem: Problem, k: int, settings: MethodSettings) -> Selection:
    """Select the best of `settings.iterations` random sets of k scenarios."""
    random = np.random.default_rng(settings.seed)
    history = []
    for iteration in progress(range(1, settings.iterations + 1), "random picks"):
        pick = random_pick(problem.scenarios.probabilities, k, random)
        history.append(validate(problem, pick.indices, pick.weights).record(iteration, clustering_seconds=0.0))
    return best_of(history)


def random_pick(probabilities: Floats, k: int, random: np.random.Generator) -> Selection:
    """Draw k different scenarios by their probabilities.

    The draw has accounted for those, so each gets the weight 1 / k, or its probability if that is larger. The weights
    are then scaled to sum to 1.
    """
    indices = random.choice(len(probabilities), k, replace=False, p=probabilities)
    weights = np.maximum(probabilities[indices], 1 / k)
    return Selection(indices, weights / weights.sum())
