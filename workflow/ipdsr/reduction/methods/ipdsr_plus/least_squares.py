"""This module fits a target with a given few of many vectors, and tells which other vector would help most."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ipdsr.arrays import Floats, first_argmin

RIDGE = 1e-9  # keeps the Gram matrix positive definite where vectors depend on each other
GAIN_TOLERANCE = 1e-6  # gains within this share of the greatest tie, so that rounding does not choose among them


class Fit(NamedTuple):
    """A fit has the rows with a positive weight, these weights, and the squared error."""

    rows: list[int]
    weights: Floats
    error: float


class LeastSquares:
    """This least-squares problem is solved on subsets of its vectors, from their inner products.

    Only the products with rows that have been chosen are computed, and they are cached. So the Gram matrix of all
    candidates need not be formed.
    """

    def __init__(self, vectors: Floats, target: Floats) -> None:
        self.vectors, self.target = vectors, target
        self.squared_norms = np.einsum("ij,ij->i", vectors, vectors) * (1 + RIDGE)
        self.target_products = vectors @ target
        self._products: dict[int, Floats] = {}

    def products(self, rows: list[int]) -> Floats:
        """Return the inner products of each of these rows with all vectors."""
        for row in rows:
            if row not in self._products:
                self._products[row] = self.vectors @ self.vectors[row]
                self._products[row][row] = self.squared_norms[row]
        return np.array([self._products[row] for row in rows]).reshape(len(rows), len(self.vectors))

    def compute_all_products(self) -> None:
        """Form the Gram matrix after all, which is quicker if a large part of its rows will be needed."""
        gram = self.vectors @ self.vectors.T
        np.fill_diagonal(gram, self.squared_norms)
        self._products = dict(enumerate(gram))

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
        best = first_argmin(-gains, GAIN_TOLERANCE)
        return best if gains[best] > 1e-14 * self.squared_norms[best] else None

    def fit(self, rows: list[int]) -> Fit:
        """Fit the target with these rows by non-negative least squares, in an orthonormal basis of their span."""
        squared_target = float(self.target @ self.target)
        if not rows:
            return Fit([], np.empty(0), squared_target)
        factor = np.linalg.cholesky(self.products(rows)[:, rows])
        projected_target = np.linalg.solve(factor, self.target_products[rows])
        weights, distance = nnls(factor.T, projected_target, maxiter=30 * len(rows))
        is_positive = weights > 1e-9
        error = squared_target - projected_target @ projected_target + distance**2
        return Fit(np.array(rows)[is_positive].tolist(), weights[is_positive], error)
