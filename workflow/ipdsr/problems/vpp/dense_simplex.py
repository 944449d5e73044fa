"""This module is a dual simplex for the plant's master problem: minimise c·v subject to A v ≥ b.

The master has about a hundred variables and fully dense rows, which suit HiGHS badly (docs/performance.md). The first
D variables are the offer, which lies in a box. The first 2·D rows are that box, v_j ≥ lower and then −v_j ≥ −upper, and
the other rows are cuts. A *basis* is a set of as many active rows as there are variables, and its inverse is kept as a
dense matrix. No bound rests on this code: the master checks the dual values itself.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled

FEASIBILITY_TOLERANCE = 1e-9  # by how much a row may be violated
MIN_PIVOT = 1e-9


@compiled
def pivot_to_optimum(
    rows: Floats,
    sides: Floats,
    box_size: int,
    basis: Indices,
    inverse: Floats,
    duals: Floats,
    point: Floats,
    max_pivots: int,
) -> int:
    """Pivot from a dual feasible basis until `point` is feasible too, and return the number of pivots.

    Return `max_pivots` if that many were not enough, or if no pivot was large enough to be safe.

    Args:
        rows: The matrix A.
        sides: The right-hand sides b.
        box_size: The number D of variables in the box.
        basis: The indices of the active rows. It is updated in place, as are the next three arrays.
        inverse: Its row k is the direction that frees the k-th active row and keeps the others active.
        duals: The dual value of each active row.
        point: Receives the vertex v at which the rows of the basis meet.
        max_pivots: The most pivots to make.
    """
    cuts, size = rows[2 * box_size :], len(basis)
    ratios = np.empty(size)
    point[:] = np.dot(sides[basis], inverse)
    for pivots in range(max_pivots):
        # 1. The most violated row enters the basis.
        cut_activities = np.dot(cuts, point)
        entering, violation = -1, FEASIBILITY_TOLERANCE
        for j in range(box_size):
            if sides[j] - point[j] > violation:
                entering, violation = j, sides[j] - point[j]
            if sides[box_size + j] + point[j] > violation:
                entering, violation = box_size + j, sides[box_size + j] + point[j]
        for i in range(len(cuts)):
            if sides[2 * box_size + i] - cut_activities[i] > violation:
                entering, violation = 2 * box_size + i, sides[2 * box_size + i] - cut_activities[i]
        if entering < 0:
            return pivots

        # 2. The ratio test chooses the row that leaves, so that no dual value becomes negative.
        pivot_row = np.dot(inverse, rows[entering])
        for k in range(size):
            # The small addend breaks ties between dual values of 0 towards the larger pivot.
            ratios[k] = (max(duals[k], 0.0) + 1e-13) / pivot_row[k] if pivot_row[k] > MIN_PIVOT else np.inf
        while True:
            leaving = np.argmin(ratios)
            if ratios[leaving] == np.inf:
                return max_pivots
            if basis[leaving] >= 2 * box_size:
                break
            # Flip bounds: a variable crosses to the box's other side, as long as the entering row stays violated.
            opposite = (basis[leaving] + box_size) % (2 * box_size)
            width = -(sides[basis[leaving]] + sides[opposite])
            if pivot_row[leaving] * width >= violation - FEASIBILITY_TOLERANCE:
                break
            violation -= pivot_row[leaving] * width
            for j in range(size):
                point[j] += width * inverse[leaving, j]
                inverse[leaving, j] = -inverse[leaving, j]
            basis[leaving], pivot_row[leaving], duals[leaving] = opposite, -pivot_row[leaving], -duals[leaving]
            ratios[leaving] = np.inf

        # 3. Pivot: update the dual values, the point and the inverse.
        dual_step = max(duals[leaving], 0.0) / pivot_row[leaving]
        direction = inverse[leaving] / pivot_row[leaving]
        for k in range(size):
            entry = pivot_row[k]
            duals[k] -= dual_step * entry
            point[k] += violation * direction[k]
            if entry != 0:
                for j in range(size):
                    inverse[k, j] -= entry * direction[j]
        for j in range(size):
            inverse[leaving, j] = direction[j]
        basis[leaving], duals[leaving] = entering, dual_step
    return max_pivots
