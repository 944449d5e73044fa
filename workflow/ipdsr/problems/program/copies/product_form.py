"""This module holds the inverse of a sparse basis in product form, as a list of *eta* columns.

Each eta replaces one column of the identity matrix. A row's slack has a column of the identity already, so it needs
none. See Maros, "Computational techniques of the simplex method", chapter 8.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline

AT_LOWER, BASIC, AT_UPPER = 0, 1, 2  # the states of a variable
MAX_UPDATES = 64  # of the inverse, before it is computed anew
NEGLIGIBLE, MIN_PIVOT = 1e-14, 1e-9
MAX_FILL = 10  # the etas of a new inverse may have so many times the matrix's entries

Numbers = NDArray[np.uint32]  # Numba need not check an unsigned index for being negative
States = NDArray[np.uint8]


class SparseLines(NamedTuple):
    """These are a matrix's rows or columns. Line j has the `entries` from starts[j] to starts[j + 1], at `places`."""

    starts: Numbers
    places: Numbers
    entries: Floats

    @classmethod
    def of(cls, matrix: Any) -> "SparseLines":
        """Take the lines by which a SciPy matrix is stored."""
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)


class Inverse(NamedTuple):
    """An inverse has its `etas` without their pivots, and each one's pivot row and pivot.

    `basic` has the variable that each row stands for. `scratch` is room for `invert`.
    """

    etas: SparseLines
    pivot_rows: Numbers
    pivots: Floats
    basic: Numbers
    scratch: NDArray[np.int32]

    @classmethod
    def with_room(cls, row_count: int, column_count: int, entry_count: int) -> "Inverse":
        """Make room for the inverse of any basis of such a matrix, and for its updates."""
        count, room = row_count + MAX_UPDATES, MAX_FILL * entry_count + (MAX_UPDATES + 1) * row_count
        etas = SparseLines(np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))
        scratch = np.empty((5, max(row_count, column_count)), np.int32)
        return cls(etas, np.empty(count, np.uint32), np.empty(count), np.empty(row_count, np.uint32), scratch)


@compiled
def invert(columns: SparseLines, rows: SparseLines, states: States, inverse: Inverse, work: Floats) -> int:
    """Invert the basis, and return its number of etas, or −1 if it is singular or too dense. `work` must be all 0.

    Singletons cause no fill. So a row with one column left comes first, and a column with one row left comes last.
    Only the *bump* between them needs elimination.
    """
    row_count, column_count = len(work), len(columns.starts) - 1
    # A count is −1 once its row or column has a pivot, or takes no part.
    row_counts, column_counts = inverse.scratch[0], inverse.scratch[1]
    queue, last_rows, bump = inverse.scratch[2], inverse.scratch[3], inverse.scratch[4]
    open_rows = 0
    for row in range(row_count):
        inverse.basic[row] = column_count + row
        row_counts[row] = -1 if states[column_count + row] == BASIC else 0
        open_rows += row_counts[row] + 1
    waiting = bump_size = 0
    for column in range(column_count):
        column_counts[column] = -1
        if states[column] == BASIC:
            count = 0
            for entry in range(columns.starts[column], columns.starts[column + 1]):
                if row_counts[columns.places[entry]] >= 0:
                    row_counts[columns.places[entry]] += 1
                    count += 1
            column_counts[column], bump[bump_size] = count, column
            bump_size += 1
            if count == 1:
                queue[waiting] = column
                waiting += 1
    if bump_size != open_rows:
        return -1

    last_count = 0
    while waiting:
        waiting -= 1
        column = queue[waiting]
        if column_counts[column] == 1:
            row, waiting = _take_singleton(columns, rows, column, column_counts, row_counts, queue, waiting)
            inverse.basic[row], last_rows[last_count] = column, row
            last_count += 1
    for row in range(row_count):
        if row_counts[row] == 1:
            queue[waiting] = row
            waiting += 1
    count = 0
    while waiting:
        waiting -= 1
        row = queue[waiting]
        if row_counts[row] == 1:
            column, waiting = _take_singleton(rows, columns, row, row_counts, column_counts, queue, waiting)
            inverse.basic[row] = column
            if not _append_column(columns, column, row, inverse, count):
                return -1
            count += 1

    first_of_bump = count
    for length in range(1, 5):  # short columns first, and then all that are left
        for position in range(bump_size):
            column = bump[position]
            if column_counts[column] >= 0 and (column_counts[column] <= length or length == 4):
                column_counts[column] = -1
                for entry in range(columns.starts[column], columns.starts[column + 1]):
                    work[columns.places[entry]] = columns.entries[entry]
                solve(inverse, first_of_bump, count, work)
                row = _pivot_row(work, row_counts)
                is_full = inverse.etas.starts[count] > MAX_FILL * len(columns.entries) - len(columns.entries)
                if row < 0 or is_full:
                    return -1
                row_counts[row], inverse.basic[row] = -1, column
                append(inverse, count, row, work)
                count += 1
    for position in range(last_count - 1, -1, -1):
        row = last_rows[position]
        if not _append_column(columns, inverse.basic[row], row, inverse, count):
            return -1
        count += 1
    return count


@compiled_inline
def solve(inverse: Inverse, first: int, end: int, vector: Floats) -> None:
    """Multiply a column by the inverse, in place, with the etas from `first` to before `end`."""
    starts, places, entries = inverse.etas
    for eta in range(first, end):
        row = inverse.pivot_rows[eta]
        if vector[row] != 0:
            share = vector[row] / inverse.pivots[eta] if abs(vector[row]) > NEGLIGIBLE else 0.0
            vector[row] = share
            for entry in range(starts[eta], starts[eta + 1]):
                vector[places[entry]] -= share * entries[entry]


@compiled_inline
def solve_transposed(inverse: Inverse, count: int, vector: Floats) -> None:
    """Multiply a row by the inverse, in place."""
    starts, places, entries = inverse.etas
    for eta in range(count - 1, -1, -1):
        total = vector[inverse.pivot_rows[eta]]
        for entry in range(starts[eta], starts[eta + 1]):
            total -= entries[entry] * vector[places[entry]]
        vector[inverse.pivot_rows[eta]] = total / inverse.pivots[eta]


@compiled_inline
def append(inverse: Inverse, eta: int, pivot_row: int, solved_column: Floats) -> None:
    """Store the eta of a column that has been multiplied by the inverse so far, and set that column to 0."""
    starts, places, entries = inverse.etas
    inverse.pivot_rows[eta], inverse.pivots[eta] = pivot_row, solved_column[pivot_row]
    solved_column[pivot_row] = 0
    end = starts[eta]
    for row in range(len(solved_column)):
        places[end], entries[end] = row, solved_column[row]
        end += np.uint32(abs(solved_column[row]) > NEGLIGIBLE)  # a branch here would often be mispredicted
        solved_column[row] = 0
    starts[eta + 1] = end


@compiled_inline
def _append_column(columns: SparseLines, column: int, pivot_row: int, inverse: Inverse, eta: int) -> bool:
    """Store the eta of a column that the etas so far leave as it is. Tell whether its pivot is large enough."""
    starts, places, entries = inverse.etas
    end = starts[eta]
    for entry in range(columns.starts[column], columns.starts[column + 1]):
        if columns.places[entry] == pivot_row:
            inverse.pivots[eta] = columns.entries[entry]
        else:
            places[end], entries[end] = columns.places[entry], columns.entries[entry]
            end += np.uint32(1)
    inverse.pivot_rows[eta], starts[eta + 1] = pivot_row, end
    return abs(inverse.pivots[eta]) > MIN_PIVOT


@compiled_inline
def _take_singleton(
    lines: SparseLines,
    crossing: SparseLines,
    line: int,
    counts: NDArray[np.int32],
    crossing_counts: NDArray[np.int32],
    queue: NDArray[np.int32],
    waiting: int,
) -> tuple[int, int]:
    """Strike out a line and the one open line that crosses it. Return that one, and the queue's new length."""
    partner = 0
    for entry in range(lines.starts[line], lines.starts[line + 1]):
        if crossing_counts[lines.places[entry]] >= 0:
            partner = int(lines.places[entry])
    counts[line] = crossing_counts[partner] = -1
    for entry in range(crossing.starts[partner], crossing.starts[partner + 1]):
        other = crossing.places[entry]
        if counts[other] > 0:
            counts[other] -= 1
            if counts[other] == 1:
                queue[waiting] = other
                waiting += 1
    return partner, waiting


@compiled_inline
def _pivot_row(column: Floats, row_counts: NDArray[np.int32]) -> int:
    """Return the sparsest open row whose entry is at least a tenth of the largest, or −1 if all are too small."""
    largest, best = 0.0, -1
    for row in range(len(column)):
        if row_counts[row] >= 0:
            largest = max(largest, abs(column[row]))
    for row in range(len(column)):
        is_stable = abs(column[row]) > max(largest / 10, MIN_PIVOT) and row_counts[row] >= 0
        if is_stable and (best < 0 or row_counts[row] < row_counts[best]):
            best = row
    return best
