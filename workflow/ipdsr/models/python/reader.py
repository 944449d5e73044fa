"""This module reads all scenarios of a Python model into a `TwoStageModel`."""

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
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.solvers.pyomo_matrices import read_rows, read_variable, to_matrices, used_variables
from ipdsr.solving.solvers.pyomo_solvers import solved_value
from ipdsr.solving.solvers.registry import is_persistent

SCENARIOS_PER_READ = 1000  # so many have matrices of their own at a time, before they share them
MADE_BY_THE_MODEL = "an mpi-sppy model makes its own scenarios, which only -n and its --model-option change"


def read_python_model(builder: ScenarioBuilder, solver: SolverSettings, cores: int) -> TwoStageModel:
    """Return the model. For a persistent solver, each scenario is built now and kept as matrices."""
    first, scenarios, source = builder.first, builder.form.scenarios, builder.code.source
    with builder.naming_scenario(0):
        lower, upper, integer = np.array([read_variable(variable) for variable in first.first_stage], dtype=float).T
    builder.check_repeatable()
    probabilities: list[float | None] = []

    def programs(workers: Workers) -> Iterator[LinearProgram]:
        for start in range(0, len(scenarios), SCENARIOS_PER_READ):
            indices = range(start, min(start + SCENARIOS_PER_READ, len(scenarios)))
            for program, probability in workers.map("reading scenarios", indices):
                probabilities.append(probability)
                yield program

    def naming(index: int) -> tuple[str, Sequence[str], Sequence[str]]:
        _, variables, rows = to_matrices(builder.build(index))
        return builder.place(index), [row.name for row in rows], [variable.name for variable in variables]

    recourse: RecourseSolver
    with closing(Workers(_ReadingTask(builder, is_persistent(solver)), len(scenarios), cores, source)) as workers:
        if is_persistent(solver):
            matrices = ScenarioMatrices(StoredScenarios.of(programs(workers)), len(first.names), naming)
            recourse = MatrixRecourse(matrices, solver, cores, builder.place)
            integer = matrices.integer
        else:
            recourse = PyomoRecourse(builder, len(scenarios), solver, cores, source)
            if builder.table is None:  # the models may set their probabilities
                list(programs(workers))
    if any(probability is not None for probability in probabilities):
        scenarios = replace(
            scenarios, probabilities=_checked_probabilities(np.array(probabilities, dtype=float), builder)
        )
    first_stage = FirstStage(first.names, np.array([lower, upper]), integer > 0, first.implied)
    name_second_stage = functools.partial(_second_stage, builder, is_persistent(solver))
    why_not_drawn = MADE_BY_THE_MODEL if builder.table is None else ALL_GIVEN
    return TwoStageModel(
        source, scenarios, first_stage, first.maximises, recourse, name_second_stage, why_not_drawn=why_not_drawn
    )


def _second_stage(
    builder: ScenarioBuilder, as_matrices: bool, index: int, values: Floats
) -> tuple[Sequence[str], Floats]:
    """Return the names and values of all variables outside the first stage.

    The matrices have no column for a variable that is fixed or unused, so its value comes from the Pyomo model.
    """
    scenario = builder.build(index)
    variables = list(scenario.model.component_data_objects(pyo.Var))
    with builder.naming_scenario(index):
        columns = to_matrices(scenario)[1] if as_matrices else variables
        used = used_variables(list(read_rows(scenario)))
        solved = {id(variable): value for variable, value in zip(columns, values, strict=False) if id(variable) in used}
        first_stage_ids = set(map(id, scenario.first_stage))
        second_stage = [variable for variable in variables if id(variable) not in first_stage_ids]
        second_values = [
            solved[id(variable)] if id(variable) in solved else solved_value(variable) for variable in second_stage
        ]
    return [variable.name for variable in second_stage], np.array(second_values, dtype=float)


@dataclass
class _ReadingTask:
    """This task builds a scenario, and returns its matrices, if they are wanted, and its probability."""

    builder: ScenarioBuilder
    as_matrices: bool

    def __call__(self, index: int, *_: Any) -> tuple[LinearProgram | None, float | None]:
        # A model that lives through a collection brings on full ones, which take a quarter of the time.
        with PauseGC():
            return self._read(index)

    def matches_parent(self) -> bool:
        return self.builder.matches_parent()

    def _read(self, index: int) -> tuple[LinearProgram | None, float | None]:
        scenario = self.builder.build(index)
        with self.builder.naming_scenario(index):
            return to_matrices(scenario)[0] if self.as_matrices else None, scenario.probability


def _checked_probabilities(probabilities: Floats, builder: ScenarioBuilder) -> Floats:
    if (index := first_true(~(probabilities >= 0))) is not None:
        raise InputError(f"{builder.place(index)}: its probability is negative or unset")
    if abs(probabilities.sum() - 1) > 1e-5:
        raise InputError(
            f"{builder.code.source}: the probabilities of its {len(probabilities)} scenarios "
            f"sum to {probabilities.sum():.9g}, not to 1"
        )
    return probabilities / probabilities.sum()
