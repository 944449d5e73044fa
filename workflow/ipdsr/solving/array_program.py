"""A linear program that is written in whole arrays, and whose solution need not depend on the way to it."""

import contextlib
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.checked_runs import run_checked
from ipdsr.solving.gateway import load_program, new_highs, run_highs
from ipdsr.solving.linear_program import LinearProgram

Terms = list[tuple[np.ndarray, Any]]  # column numbers with their coefficients, broadcast together

# The program comes reduced and scaled, and HiGHS takes twice as long when it does both again.
AS_GIVEN: dict[str, Any] = {"presolve": "off", "simplex_scale_strategy": 0}
# At the usual 1e-7 it stops a few pivots short, at a vertex that depends on its path.
EXACT = {"dual_feasibility_tolerance": 1e-10, "primal_feasibility_tolerance": 1e-9}
ZERO = 1e-9  # a smaller multiplier marks a tie
PRIMAL_SIMPLEX = 4
Basis = highspy.HighsBasisStatus
STATUSES = np.array([Basis.kLower, Basis.kBasic, Basis.kUpper], dtype=object)


class ArrayProgram:
    """It is solved in multiples of `unit`, without the variables that are fixed at 0."""

    def __init__(self, unit: float) -> None:
        self.unit = unit
        self.bounds, self.row_bounds = np.empty((2, 0)), np.empty((2, 0))
        self.entries: list[list[np.ndarray]] = []

    def variables(self, lower: Any, upper: Any) -> Indices:
        bounds = np.array(np.broadcast_arrays(lower, upper), dtype=float)
        columns = self.bounds.shape[1] + np.arange(bounds[0].size).reshape(bounds[0].shape)
        self.bounds = np.hstack([self.bounds, bounds.reshape(2, -1) / self.unit])
        return columns

    def rows(self, where: NDArray[np.bool_], terms: Terms, lower: Any, upper: Any) -> Indices:
        """One row for each true element of `where`."""
        rows = self._new_rows(*(np.broadcast_to(side, where.shape)[where] for side in (lower, upper)))
        for term in terms:
            self.entries.append([rows, *(np.broadcast_to(part, where.shape)[where] for part in term)])
        return rows

    def sums(self, terms: Terms, upper: Floats) -> Indices:
        """One row for each row of the terms, summed along it."""
        rows = self._new_rows(np.full(len(upper), -np.inf), upper)
        self.entries += [[part.ravel() for part in np.broadcast_arrays(rows[:, None], *term)] for term in terms]
        return rows

    def load(self, objective: Terms, settings: SolverSettings, exact: bool) -> None:
        """Hand the finished program to HiGHS."""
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

    def start_from(self, *guesses: tuple[Indices, Floats], outside: Indices) -> None:
        """Start the dual simplex at guessed multipliers of some rows, with the columns `outside` not in its basis."""
        multipliers = np.zeros(self.row_bounds.shape[1])
        for rows, values in guesses:
            multipliers[rows] = np.where(np.isfinite(values), values, 0)
        reduced = self.costs - multipliers @ self.matrix
        reduced[np.isin(self.used, outside)] = 1
        slack = np.where(self.row_bounds[0] == self.row_bounds[1], 1, multipliers)
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = (
            STATUSES[1 - np.sign(values).astype(int) * (np.abs(values) > ZERO / 10)].tolist()
            for values in (reduced, slack)
        )
        basis.alien = True  # HiGHS then makes a true basis of it
        self.highs.setBasis(basis)

    def solve(self, deciding: Indices) -> tuple[Floats, float, float, str]:
        """The values, the objective, a certified bound, and why it is not optimal, if so.

        If it is exact, a rule breaks ties in the `deciding` columns.
        """
        try:
            outcome = run_checked(self.highs, self.program, self.settings.gap)
            if outcome.status == "infeasible":
                raise SolverError("HiGHS calls a program infeasible that has a solution")
        except SolverError:
            if not self.exact:
                raise
            # Numbers of very different sizes can put the tight tolerances out of reach.
            self.exact = False
            self._hand_over()
            return self.solve(deciding)
        values = np.zeros(self.bounds.shape[1])
        values[self.used] = self.highs.getSolution().col_value
        if self.exact and outcome.status == "optimal":
            values[self.used] = self._central_optimum(values[self.used], np.isin(self.used, deciding))
        return self.unit * values, self.unit * outcome.objective, self.unit * outcome.bound, outcome.reason

    def _hand_over(self) -> None:
        self.highs = new_highs(self.settings.with_defaults(AS_GIVEN | EXACT if self.exact else AS_GIVEN))
        load_program(self.highs, self.program)

    def _new_rows(self, lower: Floats, upper: Floats) -> Indices:
        self.row_bounds = np.hstack([self.row_bounds, np.array([lower, upper]) / self.unit])
        return np.arange(self.row_bounds.shape[1] - len(upper), self.row_bounds.shape[1])

    def _central_optimum(self, optimum: Floats, deciding: NDArray[np.bool_]) -> Floats:
        """Halfway between the optima with the least and the greatest weighted sum of the `deciding` columns.

        The optima are the points that keep every bound with a multiplier, whichever optimal multipliers were found.
        The weights are fixed and unrelated, so that no two vertices share a sum.
        """
        highs, solution = self.highs, self.highs.getSolution()
        reduced, multipliers = np.array(solution.col_dual), np.array(solution.row_dual)
        held, tight = (np.flatnonzero(np.abs(values) > ZERO) for values in (reduced, multipliers))
        if len(held) + len(tight) == len(optimum):
            return optimum
        sides = np.where(multipliers[tight] > 0, *self.row_bounds[:, tight])
        highs.changeColsBounds(len(held), held, optimum[held], optimum[held])
        highs.changeRowsBounds(len(tight), tight, sides, sides)  # type: ignore[attr-defined]
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        direction, ends = np.zeros(len(optimum)), []
        direction[deciding] = np.random.RandomState(0).uniform(1, 2, deciding.sum())
        for sign in (1, -1):
            highs.changeColsCost(len(optimum), np.arange(len(optimum)), sign * direction)
            with contextlib.suppress(SolverError):  # a user's limit may end this; the optimum in hand is still one
                if run_highs(highs).status == "optimal":
                    ends.append(np.array(highs.getSolution().col_value))
        return np.mean(ends or [optimum], axis=0)
