"""This module has two heuristics for the p-median problem.

The problem is to choose k columns of a cost matrix, the *medoids*, so that the sum of each row's least cost among them
is as small as possible.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices

BLOCK_ROWS = 256


def greedy_medoids(costs: Floats, k: int, first: int | None = None) -> Indices:
    """Return k columns, added one at a time by which saves the most. `first` fixes the first one."""
    chosen = [int(np.argmin(np.round(costs.sum(axis=0), 9))) if first is None else first]
    nearest = costs[:, chosen[0]]
    while len(chosen) < k:
        totals = np.zeros(costs.shape[1])
        for row in range(0, len(costs), BLOCK_ROWS):
            totals += np.minimum(costs[row : row + BLOCK_ROWS], nearest[row : row + BLOCK_ROWS, None]).sum(axis=0)
        totals[chosen] = np.inf
        chosen.append(int(np.argmin(np.round(totals, 9))))
        nearest = np.minimum(nearest, costs[:, chosen[-1]])
    return np.array(chosen)


def swapped_medoids(costs: Floats, chosen: Indices) -> Indices:
    """Return the columns after making the best swap until none saves anything. The first column stays."""
    chosen = chosen.copy()
    rows = np.arange(len(costs))
    while len(chosen) > 1:
        order = np.argsort(costs[:, chosen], axis=1, kind="stable")
        nearest, second = (costs[rows, chosen[order[:, rank]]][:, None] for rank in (0, 1))
        with_newcomer = np.minimum(costs, nearest)
        # Rows that lose their column fall back on their second, or on the newcomer.
        served = (order[:, 0] == np.arange(len(chosen))[:, None]).astype(float)
        totals = with_newcomer.sum(axis=0) + served @ (np.minimum(costs, second) - with_newcomer)
        totals[0] = totals[:, chosen] = np.inf
        leaving, entering = np.unravel_index(np.argmin(np.round(totals, 9)), totals.shape)
        if totals[leaving, entering] > nearest.sum() - 1e-8:
            break
        chosen[leaving] = entering
    return chosen
