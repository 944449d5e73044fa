"""This module solves one period at given values of the decision, its links and its budgets.

Early trials leave most periods infeasible. So a period may miss any of its rows at a *penalty* for each unit of this
*slack*. That only limits the dual values, so the cut still holds for the period without slack.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.solving.certificates import certify
from ipdsr.solving.certified_solve import TIGHT_TOLERANCES
from ipdsr.solving.limit_rows import limit_duals, narrowed_bounds
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Basis, PersistentSolver

NO_SLACK = 1e-7  # the solver's own tolerance


class PeriodCut(NamedTuple):
    """This is the result of one solve: a `cost`, the `penalty_paid` beside it, and a cut with its value at the trial.

    The cost can be attained if the period `is_feasible`. `basis` is where its next solve starts, and `duals` are the
    dual values that prove the cut.
    """

    cost: float
    penalty_paid: float
    is_feasible: bool
    cut_value: float
    slopes: Floats
    basis: Basis | None
    duals: NDArray[np.float32]


class Period:
    """A period is a `program` whose first columns are fixed. They are the `master_columns` of its scenario.

    The first `decision_size` of those belong to the decision. A row that has only these and one more column, as a
    plant's capacity has, is given to the solver as a bound. In a network, that is three rows in four. The program's
    rows are these `scenario_rows`, and then those of its budgets.
    """

    def __init__(
        self, program: LinearProgram, master_columns: Indices, scenario_rows: Indices, decision_size: int
    ) -> None:
        self.program, self.master_columns, self.scenario_rows = program, master_columns, scenario_rows
        size, matrix = len(master_columns), program.matrix
        self._fixed, own = matrix[:, :size].tocsr(), matrix[:, size:].tocsr()
        self._is_limit = (np.diff(own.indptr) == 1) & (np.diff(self._fixed[:, decision_size:].indptr) == 0)
        self._limits, rows, sides = own[self._is_limit], own[~self._is_limit], program.sides[:, ~self._is_limit]
        # A unit of slack moves a row as far as a unit of its strongest column does.
        slacks = sparse.diags_array(abs(rows).max(axis=1).toarray().ravel() if rows.shape[0] else np.empty(0)).tocsc()
        slacks = sparse.hstack([slacks[:, np.isfinite(sides[0])], -slacks[:, np.isfinite(sides[1])]])
        self._elastic = LinearProgram.of(
            np.pad(program.costs[size:], (0, slacks.shape[1])),
            np.hstack([program.bounds[:, size:], np.outer([0, np.inf], np.ones(slacks.shape[1]))]),
            sparse.hstack([rows, slacks]),
            sides,
        )

    def solve(self, solver: PersistentSolver, fixed: Floats, penalty: float, basis: Basis | None) -> PeriodCut:
        """Solve the period within the solver's session, from `basis` if there is one."""
        own_count, is_limit = self._limits.shape[1], self._is_limit
        sides = self.program.sides - self._fixed @ fixed
        narrowed = narrowed_bounds(self.program.bounds[:, len(fixed) :], self._limits, sides[:, is_limit])
        costs, bounds = self._elastic.costs.copy(), self._elastic.bounds.copy()
        costs[own_count:], bounds[:, :own_count] = penalty, np.sort(narrowed, axis=0)
        solver.load(replace(self._elastic, costs=costs, bounds=bounds, sides=sides[:, ~is_limit]))
        if basis is not None:
            solver.set_basis(basis)

        def cut() -> PeriodCut | None:
            if not solver.solve_quickly():
                return None
            (values, row_duals), duals = solver.values_and_duals(), np.empty(len(is_limit))
            duals[~is_limit] = row_duals
            duals[is_limit] = limit_duals(narrowed, self._limits, sides[:, is_limit], solver.reduced_costs())
            _, bound, _, slopes = certify(self.program, np.append(fixed, values[:own_count]), duals, fixed)
            slack = np.maximum(values[own_count:], 0)
            is_feasible = max(slack.max(initial=0), (narrowed[0] - narrowed[1]).max()) <= NO_SLACK
            paid = 0.0 if is_feasible else penalty * slack.sum()
            cost = float(costs[:own_count] @ values[:own_count])
            if bound == -np.inf:
                return None
            return PeriodCut(cost, paid, is_feasible, bound, slopes, solver.basis(), duals.astype(np.float32))

        if (found := cut()) is None:
            solver.forget_basis()
            with solver.hinted(TIGHT_TOLERANCES):
                found = cut()
        if found is None:
            raise SolverError("a period's solve gave no cut")
        return found

    def floor(self) -> float:
        """Return the least cost within the columns' own bounds, which may be −inf."""
        return certify(self.program, np.zeros(self.program.shape[1]), np.zeros(self.program.shape[0])).bound

    def has_the_shape_of(self, other: "Period") -> bool:
        """Tell whether a basis of the other period fits this one."""
        return self._elastic.shape == other._elastic.shape
