"""This module solves the master problem's program, and certifies each bound against a copy of its rows."""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, Indices
from ipdsr.deadline import give_up_if_late, is_timed
from ipdsr.errors import SolverError, UnboundedError
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.certificates import REACH, certify
from ipdsr.solving.confirmation import solve_program_confirmed
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.registry import new_solver
from ipdsr.solving.stop_reasons import Stop

RowChoice = NDArray[np.bool_]
MAX_SLACK_SOLVES = 12  # a cut that has been slack for more solves is dropped
INTEGER_SHARE_OF_GAP = 0.1  # a solve with integers may leave this share of the wanted gap
SMALLEST_ENTRY = 1e-12
HINTS = Hints(presolve=False, smallest_entry=SMALLEST_ENTRY, dual_tolerance=1e-9)
INNER_HINTS = Hints(presolve=False, interior=True, primal_tolerance=1e-5, dual_tolerance=1e-4)


class MasterProgram:
    """The master program is a program whose first columns are the decision.

    It has two kinds of row. *Constraints* stay, and only those on the decision can make it infeasible. *Cuts*
    are dropped once they have long been slack. The user's solver options are meant for their model, so they do not
    apply here.
    """

    def __init__(self, costs: Floats, bounds: Floats, settings: SolverSettings) -> None:
        self.costs, self.bounds, self.settings = costs, bounds, settings
        # The matrix is kept entry by entry, since a SciPy matrix takes longer to make than a small solve.
        self.entry_rows, self.entry_columns, self.entries = np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0)
        self.sides = np.empty((2, 0))
        self.is_cut = np.empty(0, bool)
        self.slack_solves = np.empty(0, int)  # for each cut, the solves since it last had a dual value
        self.fruitless_searches = 0  # the latest solves in a row that reached the node limit, with nothing of use
        self.solver = new_solver(SolverSettings(settings.name, hints=HINTS), self._as_program(self.is_cut))

    def add_constraints(self, rows: Any, sides: Floats) -> None:
        """Add the rows of an array or a CSR matrix on the first columns, with their lower and upper sides."""
        self._add(rows, sides, are_cuts=False)

    def add_cuts(self, rows: Any, lower: Floats) -> None:
        """Add the cuts rows·(all columns) ≥ lower."""
        self._add(rows, np.array([lower, np.full(len(lower), np.inf)]), are_cuts=True)

    def drop_slack_cuts(self) -> None:
        """Drop the cuts that have long been slack. The master's pool can give them back."""
        kept = self.slack_solves <= MAX_SLACK_SOLVES
        self.solver.delete_rows(np.flatnonzero(~kept))
        self.entry_rows, self.entry_columns, self.entries = self._entries_of(kept)
        self.sides = self.sides[:, kept]
        self.is_cut, self.slack_solves = self.is_cut[kept], self.slack_solves[kept]

    def solve(self, box: Floats, integer_steps: Floats, offset: float, to_beat: float) -> tuple[Floats | None, float]:
        """Return the best values with the decision in `box`, and their objective; `proven_bound` has the bound.

        Without values, the objective is +inf if the program is infeasible, and −inf if it is unbounded.

        A variable whose integer step is above 0 must be a whole multiple of that step. The gap of that search is
        relative to the objective plus `offset`. Any solution for which that sum is below `to_beat` may end it early.
        """
        solver, decision_size = self.solver, len(integer_steps)
        self.bounds[:, :decision_size] = box
        solver.set_column_bounds(np.arange(decision_size), *box)
        try:
            with solver.session():
                # A large master takes seconds, and the quick way does not heed a time limit.
                if not (self._solve_in_time() if is_timed() else solver.solve_quickly()):
                    solver.forget_basis()
                    if solver.solve().status != "optimal":
                        return self._infeasible(self._as_program(~self.is_cut))
        except UnboundedError:
            return None, -np.inf
        self._values, self._duals = solver.values_and_duals()
        self._integer_bound = -np.inf
        self.slack_solves = np.where(self.is_cut & (self._duals == 0), self.slack_solves + 1, 0)
        if not integer_steps.any():
            return self._values.copy(), solver.objective()
        return self._solve_with_integers(integer_steps, offset, to_beat)

    def inner_point(self, box: Floats, level: float) -> Floats | None:
        """Propose values well inside the set where the decision is in `box` and the objective is below `level`."""
        self.bounds[:, : box.shape[1]] = box
        program = replace(self._as_program(np.ones_like(self.is_cut)), costs=np.zeros(len(self.costs)))
        solver, columns = (
            new_solver(SolverSettings(self.settings.name, hints=INNER_HINTS), program),
            self.costs.nonzero()[0],
        )
        solver.add_rows(np.zeros(1, np.intp), columns, self.costs[columns], np.array([-np.inf]), np.array([level]))
        with solver.session():
            solver.solve_quickly()  # without an objective it often ends as "unknown", at a point that serves well
        values = solver.values()
        return values if np.isfinite(values).all() and values.any() else None

    def least_values(self, decision: Floats) -> Floats:
        """Return how far the cuts let each later column fall at this decision. Each cut must be on one, with a 1."""
        on_decision = self.entry_columns < len(decision)
        terms = self.entries[on_decision] * decision[self.entry_columns[on_decision]]
        needs = self.sides[0] - np.bincount(self.entry_rows[on_decision], terms, len(self.is_cut))
        least = np.full(len(self.costs), -np.inf)
        np.maximum.at(least, self.entry_columns[~on_decision], needs[self.entry_rows[~on_decision]])
        return least[len(decision) :]

    def proven_bound(self) -> float:
        """Return the bound of the last solve, which must have found values."""
        is_binding = self._duals != 0
        certificate = certify(self._as_program(is_binding), self._values, self._duals[is_binding])
        return max(certificate.bound, self._integer_bound)

    def duals(self) -> Floats:
        """Return the dual values of the last solve that found values."""
        return self._duals

    def _solve_in_time(self) -> bool:
        give_up_if_late()
        with contextlib.suppress(SolverError):  # the second try reports it
            return self.solver.solve().status == "optimal"
        return False

    def _solve_with_integers(self, integer_steps: Floats, offset: float, to_beat: float) -> tuple[Floats | None, float]:
        self.slack_solves[:] = 0  # the relaxation does not tell which cuts this search needs
        program, column_units, step_scale = self._as_integer_program(integer_steps, np.ones_like(self.is_cut))
        name, gap = self.settings.name, self.settings.gap
        settings = SolverSettings(name, gap=INTEGER_SHARE_OF_GAP * gap, node_limit=self.settings.node_limit)
        target = to_beat - gap * abs(to_beat) if to_beat < np.inf else to_beat
        outcome = solve_program_confirmed(replace(program, offset=offset / step_scale), settings, target / step_scale)
        if outcome.values is None:
            return self._infeasible(self._as_integer_program(integer_steps, ~self.is_cut)[0])
        is_fruitless = outcome.reason is Stop.SOLVER_NODE_LIMIT and outcome.objective * step_scale >= target
        self.fruitless_searches = self.fruitless_searches + 1 if is_fruitless else 0
        self._integer_bound = outcome.bound * step_scale - offset
        return outcome.values * column_units, outcome.objective * step_scale - offset

    def _infeasible(self, constraints: LinearProgram) -> tuple[None, float]:
        """Check a claim of infeasibility. No cut can cause it, so the constraints alone must prove it."""
        without_costs = replace(constraints, costs=np.zeros(len(self.costs)))
        if solve_program_confirmed(without_costs, SolverSettings(self.settings.name)).bound < np.inf:
            raise SolverError("the solver did not solve the master problem")
        return None, np.inf

    def _as_integer_program(self, integer_steps: Floats, chosen: RowChoice) -> tuple[LinearProgram, Floats, float]:
        """Return the program with an integer variable for each step count, and the units of its columns and its costs.

        One step of a large integer changes the cost little. So the cost columns get a unit in which a typical step is
        worth a hundredth, which the solver does not overlook.
        """
        decision_size = len(integer_steps)
        on_decision = self.entry_columns < decision_size
        in_cuts = on_decision & self.is_cut[self.entry_rows]
        step_costs = np.abs(self.entries[in_cuts] * integer_steps[self.entry_columns[in_cuts]])
        step_scale = float(np.clip(100 * np.median(step_costs[step_costs > 0]), 1e-6, 1)) if step_costs.any() else 1.0
        cost_columns = len(self.costs) - decision_size
        column_units = np.append(np.where(integer_steps > 0, integer_steps, 1), np.full(cost_columns, step_scale))
        row_units = np.ones(len(self.is_cut))
        row_units[self.entry_rows[~on_decision]] = step_scale
        row_units, linear = row_units[chosen], self._as_program(chosen)
        program = replace(
            linear,
            bounds=self.bounds / column_units,
            sides=linear.sides / row_units,
            integer=np.pad(integer_steps > 0, (0, cost_columns)),
            entries=linear.entries * column_units[linear.columns] / row_units[linear.rows],
        )
        return program, column_units, step_scale

    def _as_program(self, chosen: RowChoice) -> LinearProgram:
        """Return the linear program with the chosen rows."""
        (rows, columns, entries), column_count = self._entries_of(chosen), len(self.costs)
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(column_count + 1)).astype(np.int32)
        matrix = starts, rows[order].astype(np.int32), entries[order]
        return LinearProgram(self.costs, 0.0, self.bounds, self.sides[:, chosen], np.zeros(column_count, bool), *matrix)

    def _entries_of(self, chosen: RowChoice) -> tuple[Indices, Indices, Floats]:
        """Return the rows, columns and entries of the matrix that has only the chosen rows."""
        is_chosen = chosen[self.entry_rows]
        return (
            (np.cumsum(chosen) - 1)[self.entry_rows[is_chosen]],
            self.entry_columns[is_chosen],
            self.entries[is_chosen],
        )

    def _add(self, rows: Any, sides: Floats, are_cuts: bool) -> None:
        if not (count := rows.shape[0]):
            return
        entry_rows, columns = rows.nonzero()
        entries = rows[entry_rows, columns] if len(columns) else np.empty(0)
        if are_cuts:
            # A slope that should be 0 comes with rounding noise. The solver would drop it, and so must our copy.
            is_noise = np.abs(entries) <= SMALLEST_ENTRY
            sides = sides - REACH * np.bincount(entry_rows[is_noise], np.abs(entries[is_noise]), count)
            entry_rows, columns, entries = entry_rows[~is_noise], columns[~is_noise], entries[~is_noise]
        self.solver.add_rows(np.searchsorted(entry_rows, np.arange(count)), columns, entries, *sides)
        self.entry_rows = np.append(self.entry_rows, len(self.is_cut) + entry_rows)
        self.entry_columns, self.entries = np.append(self.entry_columns, columns), np.append(self.entries, entries)
        self.sides = np.hstack([self.sides, sides])
        self.is_cut = np.append(self.is_cut, np.full(count, are_cuts))
        self.slack_solves = np.append(self.slack_solves, np.zeros(count, int))
