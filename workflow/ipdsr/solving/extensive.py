"""The extensive form of equations (1) and (2): all scenarios in one Pyomo model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ipdsr.arrays import Floats
from ipdsr.errors import InfeasibleError
from ipdsr.risk import Risk
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.gateway import Program
from ipdsr.solving.solution import Solution


@dataclass(frozen=True)
class ScenarioModel:
    """One scenario: a Pyomo model with no active objective, its cost, and its first-stage variables."""

    model: Any
    cost: Any
    first_stage: Sequence[Any]


def build_extensive_form(scenarios: Sequence[ScenarioModel], weights: Floats, risk: Risk) -> Any:
    """Tie the scenarios' first stages together and add the CVaR. The scenario models become its blocks."""
    model = pyo.ConcreteModel()
    for number, scenario in enumerate(scenarios):
        model.add_component(f"scenario_{number}", scenario.model)
    model.non_anticipativity = pyo.ConstraintList()
    for scenario in scenarios[1:]:
        for own, shared in zip(scenario.first_stage, scenarios[0].first_stage, strict=True):
            model.non_anticipativity.add(own == shared)

    numbers = range(len(scenarios))
    model.cost = pyo.Var(numbers)
    model.value_at_risk = pyo.Var()
    model.excess = pyo.Var(numbers, within=pyo.NonNegativeReals)
    model.costing = pyo.Constraint(numbers, rule=lambda m, i: m.cost[i] == scenarios[i].cost)
    model.tail = pyo.Constraint(numbers, rule=lambda m, i: m.excess[i] >= m.cost[i] - m.value_at_risk)
    model.objective = pyo.Objective(
        expr=risk.weight * model.value_at_risk
        + sum(float(weights[i]) * (model.cost[i] + risk.tail_factor * model.excess[i]) for i in numbers)
    )
    return model


def solve_extensive_form(
    scenarios: Sequence[ScenarioModel], weights: Floats, risk: Risk, settings: SolverSettings
) -> Solution:
    outcome = Program(build_extensive_form(scenarios, weights, risk), settings).solve()
    if outcome.status == "infeasible":
        raise InfeasibleError(f"no first-stage decision is feasible in all of these {len(scenarios)} scenarios")
    decision = np.array([_value(variable) for variable in scenarios[0].first_stage])
    return Solution(decision, outcome.objective, min(outcome.bound, outcome.objective), outcome.status)


def _value(variable: Any) -> float:
    """The solved value without the solver's tolerances. A variable that nothing uses is put nearest to 0."""
    value = variable.value or 0.0
    if not variable.is_continuous():
        value = round(value)
    lower, upper = variable.bounds
    return float(np.clip(value, -np.inf if lower is None else lower, np.inf if upper is None else upper)) + 0.0
