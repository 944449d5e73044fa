"""This module solves and costs a model's scenarios in Pyomo, for solvers that do not take matrices from us."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pyomo.environ as pyo

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InputError, SolverError
from ipdsr.models.workers import Workers
from ipdsr.problems.program.first_stage import outside, within_last_digits
from ipdsr.problems.program.recourse import ScenarioCost, ScenarioCosts
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.progress import progress
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.solution import Solution
from ipdsr.solving.solvers.pyomo_matrices import (
    ScenarioModel,
    check_components,
    read_rows,
    read_variable,
    used_variables,
)
from ipdsr.solving.solvers.pyomo_solvers import run_solver, solve_pyomo_extensive_form, solved_value, to_pyomo
from ipdsr.threads import Distribute


class ModelBuilder(Protocol):
    """A model builder gives each scenario as a Pyomo model. It can be pickled for a worker."""

    def private_model(self, index: int) -> ScenarioModel:
        """Return a model of the scenario that the caller may change."""

    def place(self, index: int, /) -> str:
        """Return the words with which a message points to the scenario."""

    def matches_parent(self) -> bool:
        """Return whether this copy, in a worker, builds the same scenarios as the original."""


@dataclass(frozen=True)
class MatrixBuilder:
    """This builder turns matrices into Pyomo models. Their first `size` columns are the first stage."""

    changes: StoredScenarios
    size: int
    place: Callable[[int], str]

    def private_model(self, index: int) -> ScenarioModel:
        return to_pyomo(self.changes[index].program(), self.size)

    def matches_parent(self) -> bool:
        return True


class PyomoRecourse:
    """This is the `RecourseSolver` that works through Pyomo; that protocol describes the methods.

    The solver takes its gap and tolerances from `solver.options`, so `strict` changes nothing.
    """

    cost_unit = 1.0
    threads = 1

    def __init__(self, builder: ModelBuilder, count: int, settings: SolverSettings, cores: int, source: str) -> None:
        self.builder = builder
        self.workers = Workers(_CostingTask(builder, settings), count, cores, source)
        self._last: dict[bytes, Solution] = {}

    def solve_extensive_form(
        self, indices: Indices, weights: Floats, risk: RiskMeasure, fixed: Floats, settings: SolverSettings
    ) -> Solution:
        key = indices.tobytes() + weights.tobytes() + fixed.tobytes() + repr(risk).encode()
        if key not in self._last:
            scenarios = [_checked_model(self.builder, index) for index in progress(indices.tolist(), "building")]
            for variable, value in zip(scenarios[0].first_stage, fixed.tolist(), strict=False):
                variable.fix(value, skip_validation=True)
            self._last = {key: solve_pyomo_extensive_form(scenarios, weights, risk, settings)}
        return self._last[key]

    def cost(self, indices: Indices, decision: Floats, strict: bool) -> ScenarioCosts:
        costs = ScenarioCosts.unknown(len(indices), len(decision))
        costs.fill(range(len(indices)), self.workers.map("costing scenarios", indices.tolist(), decision, False))
        return costs

    def values(self, indices: Indices, decision: Floats) -> list[Floats | None]:
        """Return each scenario's best values, in the order in which Pyomo lists its variables."""
        return [cost.values for cost in self.workers.map("solving scenarios", indices.tolist(), decision, True)]

    def distribute(self, share: Distribute) -> None:
        self.workers.distribute(share)

    def close(self) -> None:
        self.workers.close()


class _CostingTask:
    """This task costs a scenario at a decision. A process builds each of its scenarios only once."""

    def __init__(self, builder: ModelBuilder, settings: SolverSettings) -> None:
        self.builder, self.settings = builder, settings
        self.built: dict[int, tuple[ScenarioModel, Floats, list[tuple[Any, Any]]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _CostingTask, (self.builder, self.settings)

    def matches_parent(self) -> bool:
        return self.builder.matches_parent()

    def __call__(self, index: int, *arguments: Any) -> ScenarioCost:
        if index not in self.built:
            scenario = _checked_model(self.builder, index)
            scenario.model.add_component("_ipdsr_cost", pyo.Objective(expr=scenario.cost))
            limits = np.array([read_variable(variable) for variable in scenario.first_stage], dtype=float).T
            free = [variable for variable in scenario.model.component_data_objects(pyo.Var) if not variable.fixed]
            self.built[index] = scenario, limits, [(variable, variable.value) for variable in free]
        scenario, limits, starts = self.built[index]
        decision, wants_values = arguments
        if outside(decision, limits[:2]).any():
            return ScenarioCost(np.inf)
        # Bounds fix the decision. With fixed variables, some interfaces pass over a constraint that has no other.
        for box in (np.array([decision, decision]), within_last_digits(decision, limits[2] > 0)):
            for variable, start in starts:  # a local solver must not begin where it last ended
                variable.set_value(start, skip_validation=True)
            for variable, (lower, upper) in zip(scenario.first_stage, box.T.tolist(), strict=True):
                variable.domain, variable.bounds = pyo.Reals, (lower, upper)
            try:
                outcome = run_solver(scenario.model, self.settings)
            except SolverError as error:
                raise SolverError(f"{self.builder.place(index)}: {error}") from error
            if outcome.status != "infeasible":
                break
        values = None
        if wants_values and outcome.status != "infeasible":
            values = np.array([solved_value(variable) for variable in scenario.model.component_data_objects(pyo.Var)])
        return ScenarioCost(
            outcome.objective, None, outcome.status == "limit", outcome.objective - outcome.bound, values
        )


def _checked_model(builder: ModelBuilder, index: int) -> ScenarioModel:
    """Return the scenario's checked model, with its objective and any constraint without a variable switched off."""
    scenario = builder.private_model(index)
    try:
        check_components(scenario.model, as_matrices=False)
        rows = list(read_rows(scenario))
        for variable in used_variables(rows).values():
            read_variable(variable)
    except InputError as error:
        raise InputError(f"{builder.place(index)}: {error}") from error
    constant = [row.constraint for row in rows[1:] if row.terms.is_constant()]
    for component in (*scenario.model.component_data_objects(pyo.Objective, active=True), *constant):
        component.deactivate()
    return scenario
