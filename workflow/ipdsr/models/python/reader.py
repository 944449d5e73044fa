"""From a model builder to its problem."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from ipdsr.arrays import Floats, first_true
from ipdsr.errors import InputError
from ipdsr.models.pyomo_recourse import PyomoRecourse
from ipdsr.models.python.builder import ScenarioBuilder
from ipdsr.models.workers import Workers
from ipdsr.problems.problem import ALL_GIVEN
from ipdsr.problems.program.first_stage import FirstStage
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.model import TwoStageModel
from ipdsr.problems.program.recourse import RecourseSolver
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.pyomo_matrices import read_rows, read_variable, to_matrices, used_variables
from ipdsr.solving.solvers.pyomo_solvers import solved_value
from ipdsr.solving.solvers.registry import is_persistent

AT_ONCE = 1000  # scenarios that are held whole before they share their matrices
MADE_BY_THE_MODEL = "an mpi-sppy model makes its own scenarios, which only -n and its --model-option change"


def read_python_model(builder: ScenarioBuilder, solver: SolverSettings, cores: int) -> TwoStageModel:
    first, scenarios, source = builder.first, builder.form.scenarios, builder.code.source
    with builder.blaming(0):
        lower, upper, integer = np.array([read_variable(variable) for variable in first.first_stage], dtype=float).T
    builder.check_repeatable()
    probabilities: list[float | None] = []

    def programs(workers: Workers) -> Iterator[LinearProgram]:
        for start in range(0, len(scenarios), AT_ONCE):
            for program, probability in workers.map("reading scenarios", range(len(scenarios))[start:][:AT_ONCE]):
                probabilities.append(probability)
                yield program

    def naming(index: int) -> tuple[str, Sequence[str], Sequence[str]]:
        _, variables, rows = to_matrices(builder.build(index))
        return builder.place(index), [row.name for row in rows], [variable.name for variable in variables]

    recourse: RecourseSolver
    with closing(Workers(_Reader(builder, is_persistent(solver)), len(scenarios), cores, source)) as workers:
        if is_persistent(solver):
            program = ScenarioMatrices(programs(workers), len(first.names), naming)
            recourse = MatrixRecourse(program, solver, cores, builder.place)
            integer = program.integer
        else:
            recourse = PyomoRecourse(builder, len(scenarios), solver, cores, source)
            if builder.table is None:
                list(programs(workers))
    if any(probability is not None for probability in probabilities):
        scenarios = replace(scenarios, probabilities=_checked(np.array(probabilities, dtype=float), builder))
    first_stage = FirstStage(first.names, np.array([lower, upper]), integer > 0, first.implied)
    labelled = functools.partial(_labelled, builder, is_persistent(solver))
    why_not_drawn = MADE_BY_THE_MODEL if builder.table is None else ALL_GIVEN
    return TwoStageModel(
        source, scenarios, first_stage, first.maximises, recourse, labelled, why_not_drawn=why_not_drawn
    )


def _labelled(builder: ScenarioBuilder, as_matrices: bool, index: int, values: Floats) -> tuple[Sequence[str], Floats]:
    """Every variable outside the first stage. The matrices hold none that is fixed, or that nothing uses."""
    scenario = builder.build(index)
    variables = list(scenario.model.component_data_objects(pyo.Var))
    with builder.blaming(index):
        columns = to_matrices(scenario)[1] if as_matrices else variables
        used = used_variables(list(read_rows(scenario)))
        solved = {id(own): value for own, value in zip(columns, values, strict=False) if id(own) in used}
        first = set(map(id, scenario.first_stage))
        later = [own for own in variables if id(own) not in first]
        found = [solved[id(own)] if id(own) in solved else solved_value(own) for own in later]
    return [own.name for own in later], np.array(found, dtype=float)


@dataclass
class _Reader:
    builder: ScenarioBuilder
    as_matrices: bool

    def __call__(self, index: int, *_: Any) -> tuple[LinearProgram | None, float | None]:
        # A model that lives through a collection brings on full ones, which take a quarter of the time.
        with PauseGC():
            return self._read(index)

    def is_faithful(self) -> bool:
        return self.builder.is_faithful()

    def _read(self, index: int) -> tuple[LinearProgram | None, float | None]:
        scenario = self.builder.build(index)
        with self.builder.blaming(index):
            return to_matrices(scenario)[0] if self.as_matrices else None, scenario.probability


def _checked(probabilities: Floats, builder: ScenarioBuilder) -> Floats:
    if (index := first_true(~(probabilities >= 0))) is not None:
        raise InputError(f"{builder.place(index)}: its probability is negative or unset")
    if abs(probabilities.sum() - 1) > 1e-5:
        raise InputError(
            f"{builder.code.source}: the probabilities of its {len(probabilities)} scenarios "
            f"sum to {probabilities.sum():.9g}, not to 1"
        )
    return probabilities / probabilities.sum()
