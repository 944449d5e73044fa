"""These tests compare `ipdsr-plus` with the extensive form, on small models where a few scenarios mislead."""

import runpy

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import ipdsr
from helpers import written

HEAD = """import pyomo.environ as pyo
FIRST_STAGE = ["x"]
def build_scenario(table):
    m, a, steps = pyo.ConcreteModel(), table["a"], range(len(table))
"""
# Each is the body of a model, and a draw of N × T values for it.
MODELS = {
    "no second stage": (
        """m.x = pyo.Var(steps, bounds=(0, 1))
        m.budget = pyo.Constraint(expr=sum(m.x.values()) == 1)
        m.cost = pyo.Objective(expr=-sum(a[t] * m.x[t] for t in steps))""",
        lambda random: random.normal([2, 3, 4, 5], [1, 3, 5, 8], (120, 4)),
    ),
    "a fine in rare scenarios": (
        """m.x, m.fined = pyo.Var(steps, bounds=(0, 100)), pyo.Var(within=pyo.Binary)
        m.cover = pyo.Constraint(steps, rule=lambda m, t: m.x[t] + 100 * m.fined >= a[t])
        m.cost = pyo.Objective(expr=sum(m.x.values()) + 900 * m.fined)""",
        lambda random: random.gamma(9, 3, (30, 3)).round(),
    ),
    "each scenario unbounded by itself": (
        """m.x = pyo.Var([0, 1])
        m.cost = pyo.Objective(expr=20 + 3 * a[0] - a[1] + a[2] - a[0] * m.x[0] - a[1] * m.x[1])""",
        lambda random: random.normal(0, [4, 4, 1], (100, 3)),
    ),
    "most decisions infeasible": (
        """m.x, m.hired = pyo.Var(steps, bounds=(0, 100)), pyo.Var(steps, bounds=(0, 6))
        m.cover = pyo.Constraint(steps, rule=lambda m, t: m.x[t] + m.hired[t] >= a[t])
        m.cost = pyo.Objective(expr=sum(m.x.values()) + 9 * sum(m.hired.values()))""",
        lambda random: random.gamma(30, 1, (60, 3)),
    ),
    "a knapsack that may overflow": (
        """m.x, m.over = pyo.Var(steps, within=pyo.Binary), pyo.Var(within=pyo.NonNegativeIntegers)
        m.fit = pyo.Constraint(expr=sum(a[t] * m.x[t] for t in steps) <= 30 + 5 * m.over)
        m.cost = pyo.Objective(expr=12 * m.over - sum((10 + t) * m.x[t] for t in steps))""",
        lambda random: random.gamma(np.linspace(9, 2, 6), np.linspace(0.8, 4, 6), (30, 6)),
    ),
}


def plain_optimum(file, values):
    build, extensive = runpy.run_path(file)["build_scenario"], pyo.ConcreteModel()
    days = [build(pd.DataFrame({"a": row})) for row in values]
    extensive.level, extensive.excess, extensive.rows = (
        pyo.Var(),
        pyo.Var(range(len(days)), bounds=(0, None)),
        pyo.ConstraintList(),
    )
    for number, day in enumerate(days):
        extensive.add_component(f"day{number}", day)
        day.cost.deactivate()
        extensive.rows.add(extensive.excess[number] >= day.cost.expr - extensive.level)
        for t in day.x if number else ():
            extensive.rows.add(day.x[t] == days[0].x[t])
    total = sum(day.cost.expr for day in days) + 0.5 / 0.05 * sum(extensive.excess.values())
    extensive.cost = pyo.Objective(expr=total / len(days) + 0.5 * extensive.level)
    pyo.SolverFactory("highs").solve(extensive, options={"threads": 1, "mip_rel_gap": 0})
    return pyo.value(extensive.cost)


@pytest.mark.parametrize("kind", MODELS)
def test_it_comes_within_a_percent_and_says_how_near(kind):
    body, draw = MODELS[kind]
    model = written("model.py", HEAD + "".join(f"    {line.strip()}\n" for line in [*body.splitlines(), "return m"]))
    values = draw(np.random.default_rng(0))
    optimum, result = plain_optimum(model, values), ipdsr.reduce({"a": values}, 8, "ipdsr-plus", model=model, cores=1)
    assert len(result.representatives) <= 8
    assert result.summary["passes"] <= 60
    assert result.objective == pytest.approx(optimum, rel=0.01)
    assert -np.inf < result.summary["lower_bound"] <= optimum + 1e-6 * abs(optimum)
