"""This module is a dual simplex for the plant's master problem: minimise c·v subject to A v ≥ b.

The master has about a hundred variables and fully dense rows, which suit HiGHS badly (docs/performance.md).
The basis is as many active rows as there are variables, kept as an explicit inverse. The first 2·D rows are the
box, v_j ≥ lower and then −v_j ≥ −upper. No bound rests on this code: the master checks the dual values itself.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled

FEASIBLE = 1e-9
SMALLEST_PIVOT = 1e-9


@compiled
def pivot_to_optimum(
    rows: Floats, sides: Floats, boxed: int, basis: Indices, inverse: Floats, duals: Floats, point: Floats, limit: int
) -> int:
    """Pivot until `point` is feasible or `limit` pivots are made, and return their number.

    Row k of `inverse` is the direction that frees the k-th basic row and keeps the others active.
    """
    cuts, size = rows[2 * boxed :], len(basis)
    ratios = np.empty(size)
    point[:] = np.dot(sides[basis], inverse)
    for pivots in range(limit):
        slack = np.dot(cuts, point)
        entering, violation = -1, FEASIBLE
        for j in range(boxed):
            if sides[j] - point[j] > violation:
                entering, violation = j, sides[j] - point[j]
            if sides[boxed + j] + point[j] > violation:
                entering, violation = boxed + j, sides[boxed + j] + point[j]
        for i in range(len(cuts)):
            if sides[2 * boxed + i] - slack[i] > violation:
                entering, violation = 2 * boxed + i, sides[2 * boxed + i] - slack[i]
        if entering < 0:
            return pivots

        rates = np.dot(inverse, rows[entering])
        for k in range(size):
            # The small addend breaks ties between dual values of 0 towards the larger pivot.
            ratios[k] = (max(duals[k], 0.0) + 1e-13) / rates[k] if rates[k] > SMALLEST_PIVOT else np.inf
        while True:
            leaving = np.argmin(ratios)
            if ratios[leaving] == np.inf:
                return limit
            if basis[leaving] >= 2 * boxed:
                break
            # A variable at one side of the box crosses to the other, as long as that leaves the row violated.
            opposite = (basis[leaving] + boxed) % (2 * boxed)
            width = -(sides[basis[leaving]] + sides[opposite])
            if rates[leaving] * width >= violation - FEASIBLE:
                break
            violation -= rates[leaving] * width
            for j in range(size):
                point[j] += width * inverse[leaving, j]
                inverse[leaving, j] = -inverse[leaving, j]
            basis[leaving], rates[leaving], duals[leaving] = opposite, -rates[leaving], -duals[leaving]
            ratios[leaving] = np.inf

        step = max(duals[leaving], 0.0) / rates[leaving]
        direction = inverse[leaving] / rates[leaving]
        for k in range(size):
            rate = rates[k]
            duals[k] -= step * rate
            point[k] += violation * direction[k]
            if rate != 0:
                for j in range(size):
                    inverse[k, j] -= rate * direction[j]
        for j in range(size):
            inverse[leaving, j] = direction[j]
        basis[leaving], duals[leaving] = entering, step
    return limit
