"""The master problem's rows, held both by HiGHS and by us, so that each bound can be checked against them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import certify
from ipdsr.solving.confirming import solve_one
from ipdsr.solving.gateway import load_program, new_highs, own_threads, run_highs, run_to_optimum, solution_of
from ipdsr.solving.linear_program import LinearProgram

Rows = NDArray[np.bool_] | slice
ALL = slice(None)
IDLE_SOLVES = 12  # a cut that is slack for longer is dropped
SHARE_OF_GAP = 0.1  # that a solve with integers may leave
OPTIONS = {"presolve": "off", "small_matrix_value": 1e-12, "dual_feasibility_tolerance": 1e-9}


class MasterRows:
    """A small dense program whose first columns are the decision. Its limits stay, and its cuts come and go."""

    def __init__(self, costs: Floats, bounds: Floats, settings: SolverSettings) -> None:
        self.costs, self.bounds, self.settings = costs, bounds, settings
        self.rows, self.sides = np.empty((0, len(costs))), np.empty((2, 0))
        self.idle = np.empty(0)  # for how many solves each cut has been slack; −inf for a limit
        self.highs = new_highs(SolverSettings(options=OPTIONS))
        load_program(self.highs, self._program(ALL))

    def add_limits(self, rows: Floats, sides: Floats) -> None:
        """Add rows on the decision alone, with both their sides."""
        self._add(np.pad(rows, ((0, 0), (0, len(self.costs) - rows.shape[1]))), sides, -np.inf)

    def add_cuts(self, rows: Floats, lower: Floats) -> None:
        self._add(rows, np.array([lower, np.full(len(lower), np.inf)]), 0)

    def drop_idle_rows(self) -> None:
        kept = self.idle <= IDLE_SOLVES
        self.highs.deleteRows(int((~kept).sum()), np.flatnonzero(~kept))
        self.rows, self.sides, self.idle = self.rows[kept], self.sides[:, kept], self.idle[kept]

    def solve(self, box: Floats, steps: Floats, offset: float, ceiling: float) -> tuple[Floats | None, float]:
        """The best values with the decision in `box`, and the solver's word for the least objective.

        Without values, the objective is +inf if there is no solution, and −inf if there is no least one.

        A variable with a step above 0 is a whole multiple of it. The gap is then relative to the objective plus
        `offset`, and may be left open if that sum is found to be well below `ceiling`.
        """
        highs, self.bounds[:, : len(steps)] = self.highs, box
        highs.changeColsBounds(len(steps), np.arange(len(steps)), *box)
        try:
            with own_threads():
                if not run_to_optimum(highs):
                    highs.clearSolver()
                    if run_highs(highs).status != "optimal":
                        return self._without_solution(self._program(self.idle < 0))
        except UnboundedError:
            return None, -np.inf
        (self._values, self._multipliers), self._whole_bound = solution_of(highs), -np.inf
        self.idle = np.where((self._multipliers != 0) & (self.idle >= 0), 0, self.idle + 1)
        if not steps.any():
            return self._values.copy(), highs.getObjectiveValue()
        self.idle = np.minimum(self.idle, 0)  # the relaxation does not tell which rows the search needs
        program, units, cost_unit = self._in_steps(steps)
        settings = SolverSettings(gap=SHARE_OF_GAP * self.settings.gap, node_limit=self.settings.node_limit)
        target = ceiling - self.settings.gap * abs(ceiling) if ceiling < np.inf else ceiling
        outcome = solve_one(replace(program, offset=offset / cost_unit), settings, target / cost_unit)
        if outcome.values is None:
            return self._without_solution(self._in_steps(steps, self.idle < 0)[0])
        self._whole_bound = outcome.bound * cost_unit - offset
        return outcome.values * units, outcome.objective * cost_unit - offset

    def proven_bound(self) -> float:
        """The bound of the last solve, which found values."""
        binding = self._multipliers != 0
        return max(certify(self._program(binding), self._values, self._multipliers[binding]).bound, self._whole_bound)

    def _without_solution(self, limits: LinearProgram) -> tuple[None, float]:
        """No cut can make the program infeasible, so its limits alone must prove that."""
        if solve_one(replace(limits, costs=np.zeros(len(self.costs))), SolverSettings()).bound < np.inf:
            raise SolverError("HiGHS did not solve the master problem")
        return None, np.inf

    def _in_steps(self, steps: Floats, chosen: Rows = ALL) -> tuple[LinearProgram, Floats, float]:
        """The program with whole variables for the steps, and the units of its columns and of its costs.

        One step of a large integer changes little, so the terms get a unit in which HiGHS does not overlook it.
        """
        size, is_cut = len(steps), self.idle >= 0
        rises = np.abs(self.rows[is_cut, :size] * steps)
        unit = float(np.clip(100 * np.median(rises[rises > 0]), 1e-6, 1)) if rises.any() else 1.0
        units = np.append(np.where(steps > 0, steps, 1), np.full(len(self.costs) - size, unit))
        divisors, integer = np.where(is_cut, unit, 1)[chosen], np.pad(steps > 0, (0, len(units) - size))
        matrix, sides = self.rows[chosen] * units / divisors[:, None], self.sides[:, chosen] / divisors
        return LinearProgram.of(self.costs, self.bounds / units, matrix, sides, integer), units, unit

    def _program(self, chosen: Rows) -> LinearProgram:
        by_columns, width = self.rows[chosen].T, len(self.costs)
        columns, rows = np.nonzero(by_columns)
        starts = np.searchsorted(columns, np.arange(width + 1)).astype(np.int32)
        matrix = starts, rows.astype(np.int32), by_columns[columns, rows]
        return LinearProgram(self.costs, 0.0, self.bounds, self.sides[:, chosen], np.zeros(width, bool), *matrix)

    def _add(self, rows: Floats, sides: Floats, idle: float) -> None:
        if not len(rows):
            return
        places = np.nonzero(rows)
        starts = np.searchsorted(places[0], np.arange(len(rows)))
        self.highs.addRows(len(rows), sides[0], sides[1], len(places[1]), starts, places[1], rows[places])
        self.rows, self.sides = np.vstack([self.rows, rows]), np.hstack([self.sides, sides])
        self.idle = np.append(self.idle, np.full(len(rows), idle))
        if self.highs.getNumRow() != len(self.idle):
            raise SolverError("HiGHS refused a cut as too steep")
