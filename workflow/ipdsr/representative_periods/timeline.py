"""This module reads a chronology's program by steps and periods, and dispatches it. All is in the model's own units."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ipdsr.arrays import Floats, Indices, with_infinite_limits
from ipdsr.errors import SolverError
from ipdsr.problems.program.chronology import Chronology, Storage
from ipdsr.problems.program.periods.cutting import homes_of_rows
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

NO_SHORTFALL = 1e-9  # as a share of the greatest load


class Dispatch(NamedTuple):
    """A dispatch has the `values` of all columns and the `duals` of all rows, and each period's unmet load."""

    values: Floats
    duals: Floats
    shortfalls: Floats


class Timeline:
    """A timeline is the `program` of a `chronology`, with `size` first-stage columns and each column's step.

    A *budget* is a row that sums over much of the time, such as a cap on emissions. A *load* is an equation's side.
    """

    def __init__(self, chronology: Chronology, program: LinearProgram, size: int, steps: Indices) -> None:
        self.chronology, self.size, self.steps = chronology, size, steps
        bounds, sides = with_infinite_limits(program.bounds), with_infinite_limits(program.sides)
        self.program = replace(program, bounds=bounds, sides=sides, integer=np.zeros_like(program.integer))
        self.matrix, self.step_count = program.matrix.tocsr(), len(chronology.hours)
        homes, elsewhere = homes_of_rows(self.matrix.tocoo(), steps, self.step_count)
        self.budgets = np.flatnonzero(elsewhere > self.step_count / 4 + 2)
        has_step = abs(self.matrix) @ (steps >= 0) > 0
        has_step[self.budgets] = False
        self.row_steps = np.where(has_step, homes, -1)
        self.load_rows = np.flatnonzero(has_step & (sides[0] == sides[1]) & (sides[0] != 0))

    def by_period(self, by_step: Floats) -> Floats:
        """Return the sums over each period of an array with a row for each step."""
        return np.add.reduceat(by_step, self.chronology.starts)

    def by_step(self, by_column: Floats) -> Floats:
        """Return the sums over each step's columns."""
        return np.bincount(self.steps + 1, by_column, self.step_count + 1)[1:].astype(float)

    def rents(self, duals: Floats) -> Floats:
        """Return what a unit of each first-stage variable earns in each step, at these dual values."""
        return (self._rows_by_step(duals) @ self.matrix[:, : self.size]).toarray()

    def loads(self) -> Floats:
        """Return each step's loads, less the upper bounds of its columns, such as a fixed wind farm's."""
        limits, rows = self.program.bounds[1], self.load_rows
        loads = np.bincount(self.row_steps[rows], np.abs(self.program.sides[0, rows]), self.step_count)
        return loads - self.by_step(np.where(np.isfinite(limits), limits, 0))

    def availabilities(self) -> Floats:
        """Return how much room a unit of each first-stage variable gives in each step."""
        return self.rents(-np.isinf(self.program.sides[0]).astype(float))

    def storage_values(self, storage: Storage, duals: Floats) -> Floats:
        """Return what one more unit in the storage is worth after each step."""
        entries = self.program.matrix[:, storage.levels].tocoo()
        is_later = self.row_steps[entries.row] == (entries.col + 1) % self.step_count
        return np.bincount(entries.col, duals[entries.row] * entries.data * is_later, self.step_count).astype(float)

    def rows_of(self, storage: Storage) -> Indices:
        """Return the rows in which the storage's level has a part."""
        return np.unique(self.program.matrix[:, storage.levels].indices)

    def dispatch(self, decision: Floats, rows: Indices, duals: Floats, penalty: float) -> Dispatch:
        """Dispatch the linear program at a decision. These `rows` do not bind, but are priced at these `duals`.

        A load may go unmet at the `penalty`.
        """
        program, loads = self.program, self.load_rows
        bounds, sides = program.bounds.copy(), program.sides.copy()
        bounds[:, : self.size], sides[:, rows] = decision, [[-np.inf], [np.inf]]
        slacks = sparse.csc_array(
            (np.sign(sides[0, loads]), (loads, np.arange(len(loads)))), (len(sides[0]), len(loads))
        )
        priced = LinearProgram.of(
            np.append(program.costs - duals @ self.matrix[rows], np.full(len(loads), penalty)),
            np.hstack([bounds, [np.zeros(len(loads)), np.abs(sides[0, loads])]]),
            sparse.hstack([program.matrix, slacks]),
            sides,
        )
        values, row_duals = solve_for_duals(priced)
        values, unmet = np.split(values, [len(program.costs)])
        unmet[unmet <= NO_SHORTFALL * np.abs(sides[0, loads]).max(initial=0)] = 0
        shortfalls = np.bincount(self.row_steps[loads], unmet, self.step_count).astype(float)
        return Dispatch(values, row_duals, self.by_period(shortfalls))

    def _rows_by_step(self, by_row: Floats) -> Any:
        rows = np.flatnonzero(self.row_steps >= 0)
        return sparse.csr_array((by_row[rows], (self.row_steps[rows], rows)), (self.step_count, len(by_row)))


def solve_for_duals(program: LinearProgram) -> tuple[Floats, Floats]:
    """Return a linear program's best values and dual values. They only guide the choice, and so need no proof."""
    solver = new_solver(SolverSettings(), program)
    if (status := solver.solve().status) != "optimal":
        raise SolverError(f"the dispatch of the whole chronology ended as '{status}'")
    return solver.values_and_duals()
