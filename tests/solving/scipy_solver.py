"""This module has a second persistent solver, written against the interface alone. It keeps no basis."""

from contextlib import nullcontext

import numpy as np
from scipy import optimize

from ipdsr.arrays import with_infinite_limits
from ipdsr.errors import UnboundedError
from ipdsr.solving.solvers.interface import Outcome


class ScipySolver:
    def __init__(self, settings):
        self.gap = settings.gap

    @staticmethod
    def has_time_limit(settings):
        return False

    def load(self, program):
        self.costs, self.offset, self.integer = program.costs, program.offset, program.integer
        self.matrix, self.bounds, self.sides = (
            program.matrix.toarray(),
            *map(with_infinite_limits, (program.bounds, program.sides)),
        )

    def set_column_bounds(self, columns, lower, upper):
        self.bounds[:, columns] = lower, upper

    def set_row_sides(self, rows, lower, upper):
        self.sides[:, rows] = lower, upper

    def set_costs(self, costs):
        self.costs = costs

    def add_rows(self, starts, columns, entries, lower, upper):
        rows = np.zeros((len(starts), self.matrix.shape[1]))
        rows[np.searchsorted(starts, np.arange(len(entries)), side="right") - 1, columns] = entries
        self.matrix, self.sides = np.vstack([self.matrix, rows]), np.hstack([self.sides, [lower, upper]])

    def delete_rows(self, rows):
        self.matrix, self.sides = np.delete(self.matrix, rows, 0), np.delete(self.sides, rows, 1)

    def solve(self):
        # SciPy takes only rows of the form A·x ≤ b.
        matrix, limits = np.vstack([-self.matrix, self.matrix]), np.append(-self.sides[0], self.sides[1])
        self.is_finite = np.isfinite(limits)
        self.result = optimize.linprog(
            self.costs,
            matrix[self.is_finite],
            limits[self.is_finite],
            bounds=self.bounds.T,
            integrality=self.integer,
            options={"mip_rel_gap": self.gap},
        )
        if self.result.status == 2:
            return Outcome("infeasible")
        if not self.result.success:
            raise UnboundedError(self.result.message)
        bound = self.result.mip_dual_bound if self.integer.any() else self.result.fun
        return Outcome("optimal", self.objective(), bound + self.offset)

    def solve_quickly(self):
        try:
            return self.solve().status == "optimal"
        except UnboundedError:
            return False

    def objective(self):
        return self.result.fun + self.offset

    def values(self):
        return self.result.x.copy()

    def duals(self):
        marginals = np.zeros(len(self.is_finite))
        marginals[self.is_finite] = self.result.ineqlin.marginals
        of_lower_sides, of_upper_sides = marginals.reshape(2, -1)
        return of_upper_sides - of_lower_sides

    def values_and_duals(self):
        return self.values(), self.duals()

    def reduced_costs(self):
        return self.result.lower.marginals + self.result.upper.marginals

    def session(self, *_):
        return nullcontext()

    hinted = session

    def basis(self, *_):
        return None

    set_basis = basic_variables = guess_basis = forget_basis = farkas_ray = basis
