"""This module speeds up the small linear programs of reduced sets, of which a method solves many.

On programs of this size, presolve costs more than it saves. And a study solves each set under several risks. That
changes only the objective, so the last optimal basis is still feasible, and the primal simplex method needs few pivots.
"""

from dataclasses import replace

import numpy as np

from ipdsr.arrays import Indices
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.certified_solve import solve_certified
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.interface import Basis, Outcome
from ipdsr.solving.solvers.registry import new_solver


class WarmStart:
    """A warm start serves one model. It keeps the last extensive form that it has solved, with its optimal basis."""

    def __init__(self) -> None:
        self._last: tuple[Indices, LinearProgram, Basis] | None = None

    def solve(self, indices: Indices, program: LinearProgram, settings: SolverSettings) -> Outcome:
        """Minimise the extensive form of the scenarios at `indices`, and return the outcome with a certified bound."""
        (row_count, column_count), basis = program.shape, None
        if self._last and np.array_equal(indices, self._last[0]) and column_count <= self._last[1].shape[1]:
            _, last, basis = self._last
            if column_count < last.shape[1]:  # a risk-neutral form borrows the risk's rows, which cost it nothing
                costs = np.pad(program.costs, (0, last.shape[1] - column_count))
                program = replace(last, costs=costs, offset=program.offset)
        solver = new_solver(settings.with_hints(Hints(presolve=False, primal_simplex=basis is not None)), program)
        if basis is not None:
            solver.set_basis(basis)
        outcome = solve_certified(solver, program, settings.gap)
        basis = solver.basis() if outcome.status == "optimal" else None
        self._last = (indices, program, basis) if basis else None
        values = None if outcome.values is None else outcome.values[:column_count]
        return replace(outcome, values=values, duals=None if outcome.duals is None else outcome.duals[:row_count])
