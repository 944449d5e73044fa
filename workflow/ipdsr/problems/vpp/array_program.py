"""This module builds a linear program from whole arrays, and solves it to a result that no pivot order affects."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.certified_solve import TIGHT_TOLERANCES, solve_certified
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver

Terms = list[tuple[np.ndarray, Any]]  # each has column numbers and their coefficients, which are broadcast together

# The program comes reduced and scaled, and HiGHS takes twice as long when it does both again.
AS_GIVEN = Hints(presolve=False, scaling=False)
ZERO = 1e-9  # a smaller dual value marks a tie


class ArrayProgram:
    """An array program is built block by block, then loaded, and then solved.

    The solver gets it in multiples of `unit`, and without the variables that are fixed at 0.
    """

    def __init__(self, unit: float) -> None:
        self.unit = unit
        self.bounds, self.row_bounds = np.empty((2, 0)), np.empty((2, 0))
        self.implied_upper = np.empty(0)
        self.entries: list[list[np.ndarray]] = []

    def variables(self, lower: Any, upper: Any, implied_upper: float = np.inf) -> Indices:
        """Add an array of variables with these bounds, and return their column numbers in that shape.

        `implied_upper` is a limit that the best solution keeps anyway. The solver does not need it, but the certificate
        does: on an unlimited variable, a reduced cost within the solver's tolerance can leave it without any bound.
        """
        bounds = np.array(np.broadcast_arrays(lower, upper), dtype=float)
        columns = self.bounds.shape[1] + np.arange(bounds[0].size).reshape(bounds[0].shape)
        self.bounds = np.hstack([self.bounds, bounds.reshape(2, -1) / self.unit])
        self.implied_upper = np.append(self.implied_upper, np.full(columns.size, implied_upper / self.unit))
        return columns

    def rows(self, where: NDArray[np.bool_], terms: Terms, lower: Any, upper: Any) -> Indices:
        """Add one row for each true element of `where`, and return their numbers."""
        rows = self._new_rows(*(np.broadcast_to(side, where.shape)[where] for side in (lower, upper)))
        for term in terms:
            self.entries.append([rows, *(np.broadcast_to(part, where.shape)[where] for part in term)])
        return rows

    def sums(self, shares: Any, terms: Terms, upper: Floats) -> Indices:
        """Add rows that take sparse `shares` of each row of the terms, summed along it. Return their numbers."""
        rows = self._new_rows(np.full(len(upper), -np.inf), upper)
        for term in terms:
            columns, factors = (part[shares.col] for part in np.broadcast_arrays(*term))
            entries = np.broadcast_arrays(rows[shares.row, None], columns, shares.data[:, None] * factors)
            self.entries.append([part.ravel() for part in entries])
        return rows

    def add_entries(self, rows: Indices, columns: Indices, block: Any) -> None:
        """Put a sparse matrix in coordinate format into these rows and columns."""
        self.entries.append([rows[block.row], columns[block.col], block.data])

    def load(self, objective: Terms, settings: SolverSettings, exact: bool) -> None:
        """Hand the finished program to the solver.

        With `exact` its tolerances are tight. At the usual ones it stops a few pivots short, wherever its path led.
        """
        size = self.bounds.shape[1]
        costs = np.zeros(size)
        for term in objective:
            np.add.at(costs, *np.broadcast_arrays(*term))
        rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*self.entries, strict=True))
        matrix = sparse.csc_array((coefficients, (rows, columns)), shape=(self.row_bounds.shape[1], size))
        self.used = np.flatnonzero(self.bounds.any(axis=0))
        self.costs, self.matrix = costs[self.used], matrix[:, self.used]
        self.program = LinearProgram.of(self.costs, self.bounds[:, self.used], self.matrix, self.row_bounds)
        self.settings, self.exact = settings, exact
        self._hand_over()

    def start_from(self, *guesses: tuple[Indices, Floats], nonbasic: Indices) -> None:
        """Start the dual simplex at guessed dual values of some rows, with the `nonbasic` columns out of its basis."""
        duals = np.zeros(self.row_bounds.shape[1])
        for rows, values in guesses:
            duals[rows] = np.where(np.isfinite(values), values, 0)
        reduced_costs = self.costs - duals @ self.matrix
        reduced_costs[np.isin(self.used, nonbasic)] = 1
        duals[self.row_bounds[0] == self.row_bounds[1]] = 1
        self.solver.guess_basis(
            *(np.sign(values).astype(int) * (np.abs(values) > ZERO / 10) for values in (reduced_costs, duals))
        )

    def solve(self, deciding: Indices) -> tuple[Floats, float, float, str]:
        """Return the values, the objective, a certified bound, and the reason if it is not optimal.

        If the program is exact, a rule breaks ties in the `deciding` columns.
        """
        lower, upper = self.program.bounds
        limited = replace(self.program, bounds=np.array([lower, np.minimum(upper, self.implied_upper[self.used])]))
        try:
            outcome = solve_certified(self.solver, limited, self.settings.gap)
            if outcome.status == "infeasible":
                raise SolverError("the solver calls a program infeasible that has a solution")
        except SolverError:
            if not self.exact:
                raise
            # Numbers of very different sizes can put the tight tolerances out of reach.
            self.exact = False
            self._hand_over()
            return self.solve(deciding)
        values = np.zeros(self.bounds.shape[1])
        values[self.used] = self.solver.values()
        if self.exact and outcome.status == "optimal":
            values[self.used] = self._central_optimum(values[self.used], np.isin(self.used, deciding))
        return self.unit * values, self.unit * outcome.objective, self.unit * outcome.bound, outcome.reason

    def _hand_over(self) -> None:
        hints = AS_GIVEN | TIGHT_TOLERANCES if self.exact else AS_GIVEN
        self.solver = new_solver(self.settings.with_hints(hints), self.program)

    def _new_rows(self, lower: Floats, upper: Floats) -> Indices:
        self.row_bounds = np.hstack([self.row_bounds, np.array([lower, upper]) / self.unit])
        return np.arange(self.row_bounds.shape[1] - len(upper), self.row_bounds.shape[1])

    def _central_optimum(self, optimum: Floats, deciding: NDArray[np.bool_]) -> Floats:
        """Return the point halfway between the optima with the least and the greatest weighted sum of `deciding`.

        The optima are the points that keep every limit with a dual value, whichever optimal dual values were found.
        The weights are fixed and unrelated, so that no two vertices share a sum.
        """
        solver = self.solver
        reduced_costs, duals = solver.reduced_costs(), solver.duals()
        fixed, binding = np.flatnonzero(np.abs(reduced_costs) > ZERO), np.flatnonzero(np.abs(duals) > ZERO)
        if len(fixed) + len(binding) == len(optimum):
            return optimum
        sides = np.where(duals[binding] > 0, self.row_bounds[0, binding], self.row_bounds[1, binding])
        solver.set_column_bounds(fixed, optimum[fixed], optimum[fixed])
        solver.set_row_sides(binding, sides, sides)
        direction, ends = np.zeros(len(optimum)), []
        direction[deciding] = np.random.RandomState(0).uniform(1, 2, deciding.sum())
        for sign in (1, -1):
            solver.set_costs(sign * direction)
            # A user's limit may end this solve; the optimum in hand is still one.
            with solver.hinted(Hints(primal_simplex=True)), contextlib.suppress(SolverError):
                if solver.solve().status == "optimal":
                    ends.append(solver.values())
        return np.mean(ends or [optimum], axis=0)
