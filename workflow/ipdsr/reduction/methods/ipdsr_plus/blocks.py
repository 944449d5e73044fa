"""This module joins blocks of numbers, each with a row for each scenario, into the scenarios' vectors."""

import numpy as np

from ipdsr.arrays import Floats


def of_unit_length(block: Floats) -> Floats:
    """Return the block with a mean squared length of 1 in its rows, so that no unit of cost decides its weight."""
    return block / (np.linalg.norm(block) / np.sqrt(len(block)) or 1.0)


class SideBySide:
    """This joins blocks of `height` rows side by side, in no more than `room` numbers.

    Beyond that, a column is added to an earlier one, with a random sign. That keeps the rows' inner products on
    average, and they are all that a match needs.
    """

    def __init__(self, height: int, room: int, random: np.random.Generator) -> None:
        self._columns, self._count, self._random = np.zeros((max(room // height, 1), height)), 0, random

    def add(self, block: Floats) -> None:
        """Put the block beside the earlier ones."""
        width = len(self._columns)
        for start in range(0, block.shape[1], width):
            columns = block.T[start : start + width]
            signs = self._random.choice([-1.0, 1.0], (len(columns), 1))
            self._columns[(self._count + np.arange(len(columns))) % width] += signs * columns
            self._count += len(columns)

    def scale_to(self, length: float) -> None:
        """Scale the blocks so far, so that the root mean square of their rows' lengths is `length`."""
        if self._count:
            self._columns[: self._count] = length * of_unit_length(self._columns[: self._count].T).T

    def vectors(self) -> Floats:
        """Return the joined blocks."""
        return np.ascontiguousarray(self._columns[: self._count].T)
