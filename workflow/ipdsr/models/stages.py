"""The way to solve and cost scenarios that come as matrices, with HiGHS or with another solver."""

from collections.abc import Callable, Iterable

from ipdsr.problems.program.costing import MatrixStages
from ipdsr.problems.program.matrices import Naming, TwoStageProgram
from ipdsr.problems.program.sharing import shared
from ipdsr.problems.program.stages import Stages
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram


def stages_of(
    programs: Iterable[LinearProgram],
    size: int,
    naming: Naming,
    place: Callable[[int], str],
    solver: SolverSettings,
    cores: int,
    source: str,
) -> Stages:
    """The first `size` columns of each program are the first stage."""
    if solver.name == "highs":
        return MatrixStages(TwoStageProgram(programs, size, naming), solver, cores, place)
    from ipdsr.models.through_pyomo import MatrixBuilder, PyomoStages

    variants = shared(programs)
    return PyomoStages(MatrixBuilder(variants, size, place), len(variants), solver, cores, source)
