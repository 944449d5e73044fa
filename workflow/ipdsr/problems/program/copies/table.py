"""This module holds the scenarios of a model as one program, and a table of the limits in which they differ."""

from dataclasses import dataclass, replace

import numpy as np

from ipdsr.arrays import Floats, Indices, with_infinite_limits
from ipdsr.problems.program.first_stage import outside
from ipdsr.solving.linear_program import LinearProgram


@dataclass(frozen=True, eq=False)
class Copies:
    """Copy i is the `program` with `values[i]` at the `places` of its limits, and with the offset `offsets[i]`.

    The program's n columns and m rows have 2 × (n + m) `limits`, and a place counts through those row by row. The first
    `decision_size` columns are the first stage. All is in the solver's units.
    """

    program: LinearProgram
    decision_size: int
    places: Indices
    values: Floats
    offsets: Floats

    def __len__(self) -> int:
        return len(self.values)

    def allow(self, decision: Floats) -> bool:
        """Tell whether a decision is within the first stage's bounds."""
        return not outside(decision, self.program.bounds[:, : len(decision)]).any()

    def limits(self, decision: Floats) -> Floats:
        """Return a new array of the first copy's bounds and then its sides, with the first stage fixed."""
        limits = with_infinite_limits(np.hstack([self.program.bounds, self.program.sides]))
        limits[:, : len(decision)] = decision
        return limits

    def second_stage(self, index: int, decision: Floats) -> LinearProgram:
        """Return a copy's subproblem without the first stage's columns, whose terms are moved to the sides."""
        program, size = self.subproblem(index, decision), self.decision_size
        matrix = program.matrix
        sides = program.sides - matrix[:, :size] @ decision
        return LinearProgram.of(program.costs[size:], program.bounds[:, size:], matrix[:, size:], sides)

    def subproblem(self, index: int, decision: Floats) -> LinearProgram:
        """Return a copy's program with the first stage fixed, and any integers relaxed."""
        limits = self.limits(decision)
        limits.flat[self.places] = self.values[index]
        bounds, sides = np.hsplit(limits, [len(self.program.costs)])
        integer, offset = np.zeros_like(self.program.integer), float(self.offsets[index])
        return replace(self.program, bounds=bounds.copy(), sides=sides.copy(), integer=integer, offset=offset)
