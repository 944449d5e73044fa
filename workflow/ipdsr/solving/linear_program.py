"""This module holds a linear or mixed-integer program as plain arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """This is a program with n columns (variables) and m rows (constraints):

        minimise    costs·x + offset
        subject to  bounds[0] ≤ x ≤ bounds[1]
                    sides[0] ≤ A·x ≤ sides[1]
                    xⱼ whole where integer[j]

    So `costs` are cost coefficients, *bounds* limit variables, and *sides* limit rows. A is stored by columns: column j
    has the `entries` from starts[j] to starts[j + 1], each in its row of `rows`. It is no SciPy matrix, since making
    one takes longer than a small solve.
    """

    costs: Floats
    offset: float
    bounds: Floats
    sides: Floats
    integer: NDArray[np.bool_]
    starts: NDArray[np.int32]
    rows: NDArray[np.int32]
    entries: Floats

    @classmethod
    def of(
        cls, costs: Floats, bounds: ArrayLike, matrix: Any, sides: ArrayLike, integer: Any = False, offset: float = 0.0
    ) -> "LinearProgram":
        """Make a program from any dense or sparse `matrix`. `integer` is one flag for all columns, or one for each."""
        matrix = sparse.csc_array(matrix, dtype=float)
        matrix.sum_duplicates()
        return cls(
            np.asarray(costs, dtype=float),
            offset,
            np.array(bounds, dtype=float),
            np.array(sides, dtype=float),
            np.full(len(costs), integer, dtype=bool),
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )

    @property
    def shape(self) -> tuple[int, int]:
        """Return the numbers of rows and of columns."""
        return self.sides.shape[1], len(self.costs)

    @property
    def columns(self) -> Indices:
        """Return the column of each entry."""
        return np.repeat(np.arange(len(self.costs)), np.diff(self.starts))

    @property
    def matrix(self) -> Any:
        """Return A as a sparse matrix."""
        return sparse.csc_array((self.entries, self.rows, self.starts), shape=self.shape)
