"""A linear or mixed-integer program as arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise costs·x + offset, with x within the 2 × n `bounds` and A·x within the 2 × m `sides`.

    A is held by columns, as `starts`, `rows` and `entries`: making a SciPy matrix takes longer than a small solve.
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
        return self.sides.shape[1], len(self.costs)

    @property
    def columns(self) -> Indices:
        """The column of each entry."""
        return np.repeat(np.arange(len(self.costs)), np.diff(self.starts))

    @property
    def matrix(self) -> Any:
        return sparse.csc_array((self.entries, self.rows, self.starts), shape=self.shape)
