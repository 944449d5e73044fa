"""A few vectors with positive weights whose combination comes nearest to a target."""

import numpy as np
from scipy.optimize import nnls

from ipdsr.arrays import Floats, Indices

SWAP_PASSES = 4
RIDGE = 1e-9
MASS_PENALTY = 30.0
MAX_CANDIDATES = 2000  # of the body, and of the tail


def some(indices: Indices, probabilities: Floats, random: np.random.Generator) -> Indices:
    """As many of these candidates as a match can take."""
    if len(indices) <= MAX_CANDIDATES:
        return indices
    chances = probabilities[indices] / probabilities[indices].sum()
    return np.sort(random.choice(indices, MAX_CANDIDATES, replace=False, p=chances))


def match_mean(deviations: Floats, k: int) -> tuple[Indices, Floats]:
    """At most k rows, with weights that sum to 1, whose mean is nearest to 0."""
    chosen, weights = match_in_parts(deviations, np.ones((len(deviations), 1)), np.ones(1), k)
    return chosen, np.round(weights / weights.sum(), 9)


def match_in_parts(deviations: Floats, parts: np.ndarray, totals: Floats, k: int) -> tuple[Indices, Floats]:
    """Likewise, with the weights of the rows that each column of `parts` marks summing nearly to its total."""
    deviations = deviations / (np.sqrt(np.mean(np.einsum("ij,ij->i", deviations, deviations))) or 1.0)
    vectors = np.hstack([np.round(deviations, 8), MASS_PENALTY * parts])
    return match(vectors, np.append(np.zeros(deviations.shape[1]), MASS_PENALTY * totals / totals.sum()), k)


def match(vectors: Floats, target: Floats, k: int) -> tuple[Indices, Floats]:
    """At most k rows of `vectors`, and their weights.

    Rows are added greedily, then swapped one by one. Only their products with the chosen rows are formed.
    """
    search = _Search(vectors, target)
    chosen, weights, error = search.fitted([])
    for _ in range(SWAP_PASSES):
        before = error
        for _ in range(2 * k):
            if len(chosen) == k or (newcomer := search.best_addition(chosen)) is None:
                break
            chosen, weights, error = search.fitted([*chosen, newcomer])
        for leaving in list(chosen):
            others = [row for row in chosen if row != leaving]
            if len(others) < len(chosen) and (newcomer := search.best_addition(others)) not in (None, leaving):
                swapped = search.fitted([*others, newcomer])
                if swapped[2] < error * (1 - 1e-6):
                    chosen, weights, error = swapped
        if error > before * (1 - 1e-3):
            break
    return np.array(chosen, dtype=np.intp), weights


class _Search:
    def __init__(self, vectors: Floats, target: Floats) -> None:
        self.vectors, self.target = vectors, target
        self.squares, self.alignment = np.einsum("ij,ij->i", vectors, vectors) * (1 + RIDGE), vectors @ target
        self._products: dict[int, Floats] = {}

    def products(self, rows: list[int]) -> Floats:
        for row in rows:
            if row not in self._products:
                self._products[row] = self.vectors @ self.vectors[row]
                self._products[row][row] = self.squares[row]
        return np.array([self._products[row] for row in rows]).reshape(len(rows), len(self.vectors))

    def best_addition(self, rows: list[int]) -> int | None:
        """The row that lowers the least-squares error most, among those that would enter with a positive weight."""
        products = self.products(rows)
        whitening = np.linalg.inv(np.linalg.cholesky(products[:, rows]))
        projections = whitening @ products
        unexplained = self.alignment - (whitening @ self.alignment[rows]) @ projections
        novelty = np.maximum(self.squares - np.einsum("ij,ij->j", projections, projections), RIDGE * self.squares)
        gains = np.maximum(unexplained, 0) ** 2 / novelty
        gains[rows] = 0
        best = int(np.argmax(gains >= gains.max() * (1 - 1e-6)))
        return best if gains[best] > 1e-14 * self.squares[best] else None

    def fitted(self, rows: list) -> tuple[list[int], Floats, float]:
        """Non-negative least squares on `rows`: those with a positive weight, the weights, and the error."""
        whole = float(self.target @ self.target)
        if not rows:
            return [], np.empty(0), whole
        factor = np.linalg.cholesky(self.products(rows)[:, rows])
        reachable = np.linalg.solve(factor, self.alignment[rows])
        weights, distance = nnls(factor.T, reachable, maxiter=30 * len(rows))
        kept = weights > 1e-9
        return np.array(rows)[kept].tolist(), weights[kept], whole - reachable @ reachable + distance**2
