"""This module fits a target with at most k of many vectors, which is sparse non-negative least squares:

    minimise  ‖Σᵢ wᵢ·vectorᵢ − target‖²  subject to  w ≥ 0, with at most k entries above 0

It is a heuristic. Vectors are added greedily, and then swapped one at a time. After each change, the weights of the
chosen ones are fitted exactly. Where it pays to look further, the fit is *shaken*: a few random vectors leave it, and
it is filled and swapped again.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ipdsr.arrays import Floats, Indices

MAX_SWAP_ROUNDS = 4
SHAKEN_SHARE = 0.2  # of the rows of a fit
SHAKE_TOLERANCE = 0.03  # a shaken fit is carried on with if its error is no more than this share above the last
RIDGE = 1e-9  # keeps the Gram matrix positive definite where vectors depend on each other
MASS_PENALTY = 30.0  # how much a wrong sum of weights counts, beside vectors of length 1
MAX_CANDIDATES = 2000  # in each part: the body, and the tail


class Care(NamedTuple):
    """A match with care shakes its fit so many times, and adds this multiple of Σᵢ wᵢ² to the error.

    That penalty keeps it from giving one scenario much of the weight, merely because that one's vector is short.
    """

    shakes: int
    weight_penalty: float
    random: np.random.Generator


class _Fit(NamedTuple):
    """A fit has the rows with a positive weight, these weights, and the squared error."""

    rows: list[int]
    weights: Floats
    error: float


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


def match_mean(deviations: Floats, k: int, care: Care | None = None) -> tuple[Indices, Floats]:
    """Return at most k rows of `deviations`, and weights that sum to 1, whose weighted mean is nearest to 0."""
    chosen, weights = match_in_parts(deviations, np.ones((len(deviations), 1)), np.ones(1), k, care)
    return chosen, np.round(weights / weights.sum(), 9)


def match_in_parts(
    deviations: Floats, parts: np.ndarray, totals: Floats, k: int, care: Care | None = None
) -> tuple[Indices, Floats]:
    """Return at most k rows and weights whose weighted sum is nearest to 0, with a given weight in each part.

    Each column of `parts` marks the rows of one part, whose weights should sum to its share of `totals`. These sums are
    further entries of the vectors, so they are met nearly, and not exactly.
    """
    deviations = deviations / (np.sqrt(np.mean(np.einsum("ij,ij->i", deviations, deviations))) or 1.0)
    vectors = np.hstack([np.round(deviations, 8), MASS_PENALTY * parts])
    return match(vectors, np.append(np.zeros(deviations.shape[1]), MASS_PENALTY * totals / totals.sum()), k, care)


def match(vectors: Floats, target: Floats, k: int, care: Care | None = None) -> tuple[Indices, Floats]:
    """Return at most k rows of `vectors`, and positive weights, whose weighted sum is nearest to `target`."""
    least_squares = _LeastSquares(vectors, target, care.weight_penalty if care else 0)
    best = fit = _local_best(least_squares, [], k)
    if care is None:
        return np.array(best.rows, dtype=np.intp), best.weights
    for _ in range(care.shakes):
        staying = care.random.permutation(fit.rows)[math.ceil(SHAKEN_SHARE * len(fit.rows)) :]
        shaken = _local_best(least_squares, staying.tolist(), k)
        if shaken.error < fit.error * (1 + SHAKE_TOLERANCE):
            fit = shaken
        if shaken.error < best.error * (1 - 1e-6):
            best = shaken
    return np.array(best.rows, dtype=np.intp), best.weights


def _local_best(least_squares: "_LeastSquares", rows: list[int], k: int) -> _Fit:
    """Fill the `rows` up to k, and swap single ones for as long as that helps."""
    fit = least_squares.fit(rows)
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


class _LeastSquares:
    """This least-squares problem is solved on subsets of its vectors, from their inner products.

    Only the products with rows that have been chosen are computed, and they are cached. So the Gram matrix of all
    candidates is never formed.
    """

    def __init__(self, vectors: Floats, target: Floats, weight_penalty: float) -> None:
        self.vectors, self.target = vectors, target
        self.squared_norms = np.einsum("ij,ij->i", vectors, vectors) * (1 + RIDGE) + weight_penalty
        self.target_products = vectors @ target
        self._products: dict[int, Floats] = {}

    def products(self, rows: list[int]) -> Floats:
        """Return the inner products of each of these rows with all vectors."""
        for row in rows:
            if row not in self._products:
                self._products[row] = self.vectors @ self.vectors[row]
                self._products[row][row] = self.squared_norms[row]
        return np.array([self._products[row] for row in rows]).reshape(len(rows), len(self.vectors))

    def best_addition(self, rows: list[int]) -> int | None:
        """Return the row that lowers the error most if it joins `rows` with a positive weight, or None if none does.

        Only the part of a vector that is orthogonal to `rows` can help. It gains its squared product with the
        target's residual, over its own squared length.
        """
        products = self.products(rows)
        to_orthonormal = np.linalg.inv(np.linalg.cholesky(products[:, rows]))
        projections = to_orthonormal @ products
        residual_products = self.target_products - (to_orthonormal @ self.target_products[rows]) @ projections
        orthogonal_norms = self.squared_norms - np.einsum("ij,ij->j", projections, projections)
        gains = np.maximum(residual_products, 0) ** 2 / np.maximum(orthogonal_norms, RIDGE * self.squared_norms)
        gains[rows] = 0
        best = int(np.argmax(gains >= gains.max() * (1 - 1e-6)))  # the first of those that tie but for rounding
        return best if gains[best] > 1e-14 * self.squared_norms[best] else None

    def fit(self, rows: list[int]) -> _Fit:
        """Fit the target with these rows by non-negative least squares, in an orthonormal basis of their span."""
        squared_target = float(self.target @ self.target)
        if not rows:
            return _Fit([], np.empty(0), squared_target)
        factor = np.linalg.cholesky(self.products(rows)[:, rows])
        projected_target = np.linalg.solve(factor, self.target_products[rows])
        weights, distance = nnls(factor.T, projected_target, maxiter=30 * len(rows))
        is_positive = weights > 1e-9
        error = squared_target - projected_target @ projected_target + distance**2
        return _Fit(np.array(rows)[is_positive].tolist(), weights[is_positive], error)
