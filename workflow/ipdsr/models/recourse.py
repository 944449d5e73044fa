"""This module chooses how scenarios that come as matrices are solved: by a persistent solver, or through Pyomo."""

from collections.abc import Callable, Sequence

from ipdsr.arrays import Indices
from ipdsr.problems.program.matrices import Naming, ScenarioMatrices
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.recourse import RecourseSolver
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solvers.registry import is_persistent


def recourse_solver_for(
    scenarios: StoredScenarios,
    size: int,
    naming: Naming,
    place: Callable[[int], str],
    solver: SolverSettings,
    cores: int,
    source: str,
    steps: Sequence[Indices] = (),
) -> RecourseSolver:
    """Return the solver for these scenarios, whose first `size` columns are the first stage.

    For messages, `naming` gives a scenario's row and column names, `place` points to a scenario, and `source` names the
    model. `steps` are as in `ScenarioMatrices`.
    """
    if is_persistent(solver):
        return MatrixRecourse(ScenarioMatrices(scenarios, size, naming, steps), solver, cores, place)
    from ipdsr.models.pyomo_recourse import MatrixBuilder, PyomoRecourse

    return PyomoRecourse(MatrixBuilder(scenarios, size, place), len(scenarios), solver, cores, source)
