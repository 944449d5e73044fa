"""The solver's name as PyPSA users know it, turned into the one under which Pyomo finds it."""

import logging
from dataclasses import replace

from ipdsr.errors import note
from ipdsr.settings.sections import SolverSettings


def with_installed_name(solver: SolverSettings) -> SolverSettings:
    """To Pyomo, a name such as scip is an executable. Without one, use the solver's Python package if it is there."""
    direct = f"{solver.name}_direct"
    if solver.name == "highs" or _is_available(solver.name) or not _is_available(direct):
        return solver
    note(f"Pyomo finds no executable of the solver '{solver.name}', so it uses its Python package, as '{direct}'.")
    return replace(solver, name=direct)


def _is_available(name: str) -> bool:
    from pyomo.environ import SolverFactory

    logging.getLogger("pyomo.opt").setLevel(logging.ERROR)  # an unknown name logs a traceback
    return bool(SolverFactory(name).available(exception_flag=False))
