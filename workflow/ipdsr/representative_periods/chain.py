"""This module searches for a *chain*: some periods in an order, each with its number of repeats.

Where one period follows another is a *seam*. A battery could fill in a period that counts once, and empty in the next,
which counts fifty times. So at each seam, the repeats times the value of stored energy should agree on both sides.

The search is simulated annealing on the squared errors of the periods' sums and of the seams. For a given order, the
repeats follow by non-negative least squares. Each period counts at least once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import nnls

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import is_late
from ipdsr.representative_periods.profiles import Profiles
from ipdsr.representative_periods.seasons import Seasons

MOVES_PER_PERIOD, MAX_MOVES = 25, 6000
EVENNESS = 0.05  # the weight of the periods' shares of the time, so that none stands for most of it
SEASONS_WEIGHT = 0.5
REORDERINGS, SHORTLIST, TEMPERATURE = 0.25, 5, 0.1


class Chain(NamedTuple):
    """A chain has the periods in their `order`, their `repeats`, and its `error`."""

    order: Indices
    repeats: Floats
    error: float


class ChainSearch:
    """This is the search among periods with these `shares` of the time."""

    def __init__(self, profiles: Profiles, seasons: Seasons, shares: Floats) -> None:
        self.seasons, self.shares, self.cost = seasons, shares, profiles.cost
        self.vectors, self.target = profiles.vectors, profiles.vectors.sum(axis=0)
        self.ends, self.starts = profiles.ends, np.roll(profiles.ends, 1, axis=0)
        self.norms = (np.hstack([self.vectors, self.starts, self.ends, EVENNESS * shares[:, None]]) ** 2).sum(axis=1)
        self.moves = min(MOVES_PER_PERIOD * len(shares), MAX_MOVES)

    def choose(self, k: int, required: Sequence[int], random: np.random.Generator) -> Chain:
        """Return a good chain of `k` periods, among which are the `required`. `k` must be below their number."""
        others = random.permutation(np.setdiff1d(np.arange(len(self.shares)), required))
        best = current = self._fitted(np.append(required, others)[:k].astype(np.intp))
        for move in range(self.moves):
            if k == len(required) or random.random() < REORDERINGS:
                tried = self._fitted(current.order[_reordering(k, random)])
            else:
                tried = self._fitted(self._with_newcomers(current, required, random))
            current = self._accepted(current, tried, move, random)
            best = min(best, current, key=lambda chain: chain.error)
            if is_late():
                break
        return self._finished(best)

    def arrange(self, order: Indices, repeats: Floats, random: np.random.Generator) -> Chain:
        """Return a good order for periods whose repeats are given."""
        best = current = self._judged(order, repeats, self._gram(order))
        for move in range(self.moves):
            positions = _reordering(len(order), random)
            order, repeats = current.order[positions], current.repeats[positions]
            current = self._accepted(current, self._judged(order, repeats, self._gram(order)), move, random)
            best = min(best, current, key=lambda chain: chain.error)
        return self._finished(best)

    def _accepted(self, current: Chain, tried: Chain, move: int, random: np.random.Generator) -> Chain:
        allowance = TEMPERATURE * (1 - move / self.moves) * random.exponential()
        return tried if tried.error < current.error * (1 + allowance) else current

    def _finished(self, chain: Chain) -> Chain:
        is_free, times = self._is_free(chain.order), chain.repeats * self.shares[chain.order]
        repeats = chain.repeats * np.where(is_free, (1 - times[~is_free].sum()) / times[is_free].sum(), 1)
        first = chain.order.argmin()
        return Chain(np.roll(chain.order, -first), np.roll(repeats, -first), chain.error)

    def _is_free(self, order: Indices) -> NDArray[np.bool_]:
        """Tell which periods may count more than once. Initial levels are there only once."""
        return (order > 0) | (not self.seasons.has_initial_levels or len(order) == 1)

    def _gram(self, order: Indices) -> Floats:
        positions, vectors = np.arange(len(order)), self.vectors[order]
        gram, following = vectors @ vectors.T, (positions + 1) % len(order)
        gram[positions, positions] = self.norms[order]
        seams = (self.ends[order] * self.starts[order[following]]).sum(axis=1)
        gram[positions, following] -= seams
        gram[following, positions] -= seams
        return gram

    def _fitted(self, order: Indices) -> Chain:
        gram = self._gram(order)
        factor = np.linalg.cholesky(gram)
        wanted = np.linalg.solve(factor, self.vectors[order] @ self.target - gram.sum(axis=1))
        repeats, is_free = np.ones(len(order)), self._is_free(order)
        repeats[is_free] += nnls(factor.T[:, is_free], wanted, maxiter=30 * len(order))[0]
        return self._judged(order, repeats, gram)

    def _judged(self, order: Indices, repeats: Floats, gram: Floats) -> Chain:
        squares = repeats @ gram @ repeats + (self.target - 2 * repeats @ self.vectors[order]) @ self.target
        return Chain(order, repeats, squares + SEASONS_WEIGHT * self.seasons.misfit(order, repeats) / self.cost)

    def _with_newcomers(self, chain: Chain, required: Sequence[int], random: np.random.Generator) -> Indices:
        """Drop one period or two neighbours. Then put in as many of those that help most, each at its best seam."""
        free = np.flatnonzero(~np.isin(chain.order, required))
        leaving = np.unique(free[(random.integers(len(free)) + np.arange(random.integers(1, 3))) % len(free)])
        order, repeats = np.delete(chain.order, leaving), np.delete(chain.repeats, leaving)
        for _ in leaving:
            ends, starts = (repeats[:, None] * sides[order] for sides in (self.ends, self.starts))
            if not len(order):
                ends = starts = np.zeros((1, ends.shape[1]))
            starts = np.roll(starts, -1, axis=0)
            residual = self.target - repeats @ self.vectors[order]
            products = np.maximum(self.vectors @ residual + ends @ self.starts.T + starts @ self.ends.T, 0)
            gains = products**2 / self.norms - 2 * (ends * starts).sum(axis=1)[:, None]
            gains[:, order] = -np.inf
            rank = random.integers(min(SHORTLIST, len(self.shares) - len(order)))
            newcomer = np.argsort(-gains.max(axis=0), kind="stable")[rank]
            seam = int(gains[:, newcomer].argmax())
            position, own_repeats = min(seam + 1, len(order)), products[seam, newcomer] / self.norms[newcomer]
            order, repeats = np.insert(order, position, newcomer), np.insert(repeats, position, own_repeats)
        return order


def _reordering(count: int, random: np.random.Generator) -> Indices:
    """Return the positions with two neighbouring runs swapped."""
    first, middle, last = np.sort(random.choice(count + 1, 3, replace=count < 2))
    return np.r_[:first, middle:last, first:middle, last:count]
