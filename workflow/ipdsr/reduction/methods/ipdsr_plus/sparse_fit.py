"""This module fits a target with at most k of many vectors, which is sparse non-negative least squares:

    minimise  ‖Σᵢ wᵢ·vectorᵢ − target‖²  subject to  w ≥ 0, with at most k entries above 0

It is a heuristic. Vectors are added greedily, and then swapped one at a time. After each change, the weights of the
chosen ones are fitted exactly. Where it pays to look further, a tabu search does the swaps.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.reduction.methods.ipdsr_plus.least_squares import Fit, LeastSquares
from ipdsr.reduction.methods.ipdsr_plus.tabu_search import Tabu

MAX_SWAP_ROUNDS = 4
MASS_PENALTY = 30.0  # how much a wrong sum of weights counts, beside vectors of length 1
MAX_CANDIDATES = 2000  # in each part: the body, and the tail


def draw_candidates(parts: Iterable[NDArray[np.bool_]], probabilities: Floats, random: np.random.Generator) -> Indices:
    """Return the indices of the scenarios that each part marks. Of a very large part, draw some by probability."""
    candidates = []
    for part in parts:
        indices = np.flatnonzero(part)
        if len(indices) > MAX_CANDIDATES:
            chances = probabilities[indices] / probabilities[indices].sum()
            indices = np.sort(random.choice(indices, MAX_CANDIDATES, replace=False, p=chances))
        candidates.append(indices)
    return np.concatenate(candidates)


def match_mean(deviations: Floats, k: int, tabu: Tabu | None = None) -> tuple[Indices, Floats]:
    """Return at most k rows of `deviations`, and weights that sum to 1, whose weighted mean is nearest to 0."""
    chosen, weights = match_in_parts(deviations, np.ones((len(deviations), 1)), np.ones(1), k, tabu)
    return chosen, np.round(weights / weights.sum(), 9)


def match_in_parts(
    deviations: Floats, parts: np.ndarray, totals: Floats, k: int, tabu: Tabu | None = None
) -> tuple[Indices, Floats]:
    """Return at most k rows and weights whose weighted sum is nearest to 0, with a given weight in each part.

    Each column of `parts` marks the rows of one part, whose weights should sum to its share of `totals`. These sums are
    further entries of the vectors, so they are met nearly, and not exactly.
    """
    deviations = deviations / (np.sqrt(np.mean(np.einsum("ij,ij->i", deviations, deviations))) or 1.0)
    vectors = np.hstack([np.round(deviations, 8), MASS_PENALTY * parts])
    return match(vectors, np.append(np.zeros(deviations.shape[1]), MASS_PENALTY * totals / totals.sum()), k, tabu)


def match(vectors: Floats, target: Floats, k: int, tabu: Tabu | None = None) -> tuple[Indices, Floats]:
    """Return at most k rows of `vectors`, and positive weights, whose weighted sum is nearest to `target`."""
    least_squares = LeastSquares(vectors, target)
    fit = tabu.search(least_squares, k) if tabu else _local_best(least_squares, k)
    return np.array(fit.rows, dtype=np.intp), fit.weights


def _local_best(least_squares: LeastSquares, k: int) -> Fit:
    """Add rows greedily up to k, and swap single ones for as long as that helps."""
    fit = least_squares.fit([])
    for _ in range(MAX_SWAP_ROUNDS):
        error_before = fit.error
        for _ in range(2 * k):  # more than k, since a newcomer may push another row's weight to 0
            if len(fit.rows) == k or (newcomer := least_squares.best_addition(fit.rows)) is None:
                break
            fit = least_squares.fit([*fit.rows, newcomer])
        for leaving in list(fit.rows):
            if leaving not in fit.rows:
                continue
            others = [row for row in fit.rows if row != leaving]
            newcomer = least_squares.best_addition(others)
            if newcomer is not None and newcomer != leaving:
                swapped = least_squares.fit([*others, newcomer])
                if swapped.error < fit.error * (1 - 1e-6):
                    fit = swapped
        if fit.error > error_before * (1 - 1e-3):
            break
    return fit
