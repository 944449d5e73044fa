"""MIP (5), made linear.

Each representative has a tail mass, at most its weight. The masses sum to 1 − α and are filled from the dearest down,
so the CVaR of the reduced set is their mean cost, and the VaR's binaries n and h become one rising indicator.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import SolverError
from ipdsr.reduction.methods.ipdsr.constructive import LOSS_TOLERANCE
from ipdsr.risk import Risk
from ipdsr.settings.sections import Hints, IpdsrSettings, SolverSettings
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.pyomo_matrices import ScenarioModel, to_matrices
from ipdsr.solving.solvers.pyomo_solvers import run_solver
from ipdsr.solving.solvers.registry import is_persistent, with_installed_name


def solve_selection(
    costs: Floats, probabilities: Floats, k: int, risk: Risk, own: IpdsrSettings, settings: SolverSettings
) -> tuple[Indices, Floats, str]:
    """`costs` are in rising order."""
    model = build_selection(costs, probabilities, k, risk, own.tie_break)
    if is_persistent(settings):
        # A relative gap never closes on an optimum of 0.
        settings = replace(settings, node_limit=own.node_limit).with_hints(Hints(absolute_gap=LOSS_TOLERANCE))
        program, variables, _ = to_matrices(ScenarioModel(model, model.objective.expr, []))
        outcome = solve_program(program, settings)
        for variable, value in zip(variables, () if outcome.values is None else outcome.values, strict=False):
            variable.set_value(value, skip_validation=True)
    else:
        outcome = run_solver(model, with_installed_name(settings))
    if outcome.status == "infeasible":
        raise SolverError("the solver calls MIP (5) infeasible, though any partition satisfies it")
    items = range(len(costs))
    assigned = np.array([[model.assigned[i, j].value for j in items] for i in items]).argmax(axis=1)
    chosen = np.unique(assigned)
    return chosen, np.bincount(assigned, probabilities)[chosen], outcome.status


def build_selection(costs: Floats, probabilities: Floats, k: int, risk: Risk, tie_break: float) -> Any:
    items, tail = range(len(costs)), 1 - risk.confidence
    cost, probability = costs.tolist(), probabilities.tolist()
    adjusted = risk.adjusted_costs(costs, probabilities).tolist()
    m = pyo.ConcreteModel()
    m.assigned = pyo.Var(items, items, within=pyo.Binary)  # v; its diagonal is u
    m.weight = pyo.Var(items, bounds=(0, 1))
    m.tail_mass = pyo.Var(items, bounds=(0, tail))
    m.reached = pyo.Var(items, within=pyo.Binary)  # at or above the reduced set's VaR
    m.loss = pyo.Var(within=pyo.NonNegativeReals)
    m.rules = rules = pyo.ConstraintList()
    rules.add(sum(m.assigned[j, j] for j in items) == k)  # (5c)
    rules.add(sum(m.tail_mass.values()) == tail)
    for j in items:
        rules.add(sum(m.assigned[j, i] for i in items) == 1)  # (5c)
        for i in items:
            if i != j:
                rules.add(m.assigned[i, j] <= m.assigned[j, j])  # (5b)
        rules.add(m.weight[j] == sum(probability[i] * m.assigned[i, j] for i in items))
        rules.add(m.tail_mass[j] <= m.weight[j])  # (5d) to (5g)
        rules.add(m.tail_mass[j] <= tail * m.reached[j])
        if j:
            rules.add(m.reached[j - 1] <= m.reached[j])
            rules.add(m.tail_mass[j] >= m.weight[j] - (1 - m.reached[j - 1]))
    reduced = sum(cost[j] * (m.weight[j] + risk.tail_factor * m.tail_mass[j]) for j in items)
    difference = risk.objective(costs, probabilities) - reduced
    rules.add(m.loss >= difference)  # (5a)
    rules.add(m.loss >= -difference)
    spread = sum(probability[i] * abs(adjusted[i] - adjusted[j]) * m.assigned[i, j] for i in items for j in items)
    m.objective = pyo.Objective(expr=m.loss + tie_break * spread)
    return m
