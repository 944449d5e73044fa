"""This module looks for a close fit by tabu search, after Glover, "Tabu search: part I".

Each move makes the best swap of a chosen row for another one, even if that raises the error. Both rows are then *tabu*:
they must stay where they are for some moves. So the search leaves a local optimum, and does not fall straight back.
"""

from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats, first_argmin
from ipdsr.reduction.methods.ipdsr_plus.least_squares import GAIN_TOLERANCE, RIDGE, Fit, LeastSquares

MOVES_OUTSIDE = 7, 21  # a row that has left stays out for a random number of moves in this range
SHARE_INSIDE = 0.25  # one that has joined stays in for up to this share of the number of rows
GRAM_SHARE = 0.05  # a search that may use this share of all rows forms the whole Gram matrix
EXACT = 1e-10  # a fit is exact if its error is below this share of the target's squared length


class Tabu(NamedTuple):
    """This is a tabu search of so many `moves`, which follow a greedy start."""

    moves: int
    random: np.random.Generator

    def search(self, least_squares: LeastSquares, k: int) -> Fit:
        """Return the best fit of at most k rows that the search meets."""
        count, squared_target = len(least_squares.vectors), least_squares.fit([]).error
        if k + self.moves >= GRAM_SHARE * count:
            least_squares.compute_all_products()
        best = fit = least_squares.fit([least_squares.best_addition([]) or 0])
        tabu_until = np.zeros(count, int)
        for move in range(k + self.moves):
            gains = _gains(least_squares, fit)
            is_tabu = tabu_until > move
            gains[:, is_tabu] = gains[:-1][is_tabu[fit.rows]] = -np.inf
            if len(fit.rows) < k and gains[-1].max() > 0:
                fit = least_squares.fit([*fit.rows, first_argmin(-gains[-1], GAIN_TOLERANCE)])
            elif gains[:-1].max(initial=-np.inf) > -np.inf:
                position, newcomer = divmod(first_argmin(-gains[:-1], GAIN_TOLERANCE), count)
                tabu_until[fit.rows[position]] = move + 1 + self.random.integers(*MOVES_OUTSIDE)
                tabu_until[newcomer] = move + 2 + self.random.integers(max(int(SHARE_INSIDE * len(fit.rows)), 1))
                fit = least_squares.fit([*fit.rows[:position], *fit.rows[position + 1 :], newcomer])
            if fit.error < best.error * (1 - 1e-6):
                best = fit
            if best.error < EXACT * squared_target:
                break
        return best


def _gains(least_squares: LeastSquares, fit: Fit) -> Floats:
    """Return how much the error falls, at [i, j], if vector j replaces the fit's i-th. In the last row, j is added.

    All gains follow from one inverse of the fit's Gram matrix. They ignore that no weight may become negative.
    """
    products, weights = least_squares.products(fit.rows), fit.weights
    inverse = np.linalg.inv(products[:, fit.rows])
    coordinates = inverse @ products  # of each vector's projection on the fit's span
    residual_products = least_squares.target_products - weights @ products
    orthogonal_norms = least_squares.squared_norms - np.einsum("ij,ij->j", coordinates, products)
    # A leaving row frees one direction of the span. These are the parts of the vectors, and of the target, along it.
    lengths = np.sqrt(np.maximum(np.diag(inverse), 1e-300))[:, None]
    freed = np.vstack([coordinates / lengths, np.zeros(products.shape[1])])
    freed_target = np.vstack([weights[:, None] / lengths, [0]])
    norms = np.maximum(orthogonal_norms + freed**2, RIDGE * least_squares.squared_norms)
    gains = np.maximum(residual_products + freed * freed_target, 0) ** 2 / norms - freed_target**2
    gains[:, fit.rows] = -np.inf
    return gains
