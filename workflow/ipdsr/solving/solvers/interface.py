"""This module says what the algorithms need of a solver, and what a solve returns."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.settings.sections import Hints, SolverSettings
from ipdsr.solving.linear_program import LinearProgram

Basis: TypeAlias = Any
"""A simplex basis, in the solver's own form. It must be true as a condition, and survive pickling."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """An outcome is the result of solving one program.

    `status` is "optimal", "infeasible", or "limit" for a feasible point that is not proven best, for this `reason`.
    `values` are those of the columns, and `duals` those of a linear program's rows. An infeasible outcome has no
    values. Its `bound` is +inf if the infeasibility is proven, and −inf if it is only the solver's claim.
    """

    status: str
    objective: float = np.inf
    bound: float = -np.inf
    values: Floats | None = None
    reason: str = ""
    duals: Floats | None = None


class PersistentSolver(Protocol):
    """A persistent solver holds one program, which it minimises. After a change it starts from its last basis.

    A row's dual value is the rise of the objective per unit of the side that binds: at least 0 for a lower side, and
    at most 0 for an upper one. A solver need not check its own results: `ipdsr.solving.confirmation` does.
    """

    def __init__(self, settings: SolverSettings) -> None:
        """Make an empty solver with the settings' gap, node limit, hints and options."""

    @staticmethod
    def has_time_limit(settings: SolverSettings) -> bool:
        """Tell whether the user's options limit the time of a solve. Each solve then gets a new solver."""

    def load(self, program: LinearProgram) -> None:
        """Replace the program, and forget the basis."""

    def set_column_bounds(self, columns: np.ndarray, lower: Floats, upper: Floats) -> None:
        """Change the bounds of these columns."""

    def set_row_sides(self, rows: np.ndarray, lower: Floats, upper: Floats) -> None:
        """Change the lower and upper sides of these rows."""

    def set_costs(self, costs: Floats) -> None:
        """Change the costs of all columns."""

    def add_rows(self, starts: np.ndarray, columns: np.ndarray, entries: Floats, lower: Floats, upper: Floats) -> None:
        """Append rows, each with the `entries` in the `columns` from its start on, or raise a SolverError."""

    def delete_rows(self, rows: np.ndarray) -> None:
        """Remove these rows. The others keep their order."""

    def basis(self) -> Basis | None:
        """Return the basis of the last solve, if there is one."""

    def set_basis(self, basis: Basis) -> None:
        """Start the next solve from a basis of a program of the same shape."""

    def basic_variables(self) -> np.ndarray | None:
        """Return the last solve's basic columns and rows, if they are known. The rows are counted after the columns."""

    def guess_basis(self, column_sides: np.ndarray, row_sides: np.ndarray) -> None:
        """Start the next solve near a guess: 1 for at the lower limit, −1 for at the upper one, and 0 for basic."""

    def forget_basis(self) -> None:
        """Start the next solve from nothing."""

    def hinted(self, hints: Hints) -> AbstractContextManager[None]:
        """Apply these hints within a `with` block, over all other options."""

    def solve(self) -> Outcome:
        """Minimise within the call's time limit. The outcome has no values or duals; fetch them if you need them.

        Raise an UnboundedError, a SolverLimitError if a limit left no solution, or else a SolverError on a failure.
        """

    def session(self) -> AbstractContextManager[None]:
        """Do once, round a `with` block, the set-up that `solve` does each time."""

    def solve_quickly(self) -> bool:
        """Minimise a linear program within a session, and tell whether it ended optimal. If not, `solve` tells why."""

    def objective(self) -> float:
        """Return the objective of the last solve."""

    def values(self) -> Floats:
        """Return the columns' values."""

    def duals(self) -> Floats:
        """Return the rows' dual values."""

    def values_and_duals(self) -> tuple[Floats, Floats]:
        """Return both, which may be quicker than two calls."""

    def reduced_costs(self) -> Floats:
        """Return the columns' dual values."""

    def farkas_ray(self) -> Floats | None:
        """Return the dual ray by which a linear program was found infeasible, if the solver has one."""
