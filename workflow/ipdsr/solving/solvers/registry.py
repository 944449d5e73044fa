"""This module finds the solver that `solver.name` stands for."""

import logging
from dataclasses import replace

from ipdsr.errors import note
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.highs import HighsSolver
from ipdsr.solving.solvers.interface import PersistentSolver

# A solver that is added here serves every algorithm. Any other name goes to Pyomo.
PERSISTENT_SOLVERS: dict[str, type[PersistentSolver]] = {"highs": HighsSolver}


def is_persistent(settings: SolverSettings) -> bool:
    """Tell whether the solver takes matrices and gives dual values, and so can decompose."""
    return settings.name in PERSISTENT_SOLVERS


def new_solver(settings: SolverSettings, program: LinearProgram | None = None) -> PersistentSolver:
    """Return a new instance of the persistent solver, with `program` loaded if one is given."""
    solver = PERSISTENT_SOLVERS[settings.name](settings)
    if program is not None:
        solver.load(program)
    return solver


def has_time_limit(settings: SolverSettings) -> bool:
    """Tell whether `solver.options` limits each solve's time. An instance may count that over all of its solves."""
    return PERSISTENT_SOLVERS[settings.name].has_time_limit(settings)


def with_installed_name(settings: SolverSettings) -> SolverSettings:
    """Return the settings with the name under which Pyomo finds the solver.

    To Pyomo, a name such as scip means an executable. If there is none, the solver's Python package is used.
    """
    direct = f"{settings.name}_direct"
    if is_persistent(settings) or _is_available(settings.name) or not _is_available(direct):
        return settings
    note(f"Pyomo finds no executable of the solver '{settings.name}', so it uses its Python package, as '{direct}'.")
    return replace(settings, name=direct)


def _is_available(name: str) -> bool:
    from pyomo.environ import SolverFactory

    logging.getLogger("pyomo.opt").setLevel(logging.ERROR)  # an unknown name logs a traceback
    return bool(SolverFactory(name).available(exception_flag=False))
