"""The paper's virtual power plant as a user's model, with the default config's values. Copy it to change the plant.

ipdsr reduce examples/days.csv --model examples/plant.py -k 5
"""

import pandas as pd
import pyomo.environ as pyo

FIRST_STAGE = ["offer"]

GRID, POWER, ENERGY, EFFICIENCY = 2000, 200, 400, 0.95


def build_scenario(table: pd.DataFrame) -> pyo.ConcreteModel:
    price, wind, load = (table[name].tolist() for name in ("price", "wind", "load"))
    steps, hours = range(len(table)), 24 / len(table)
    m = pyo.ConcreteModel()
    m.offer = pyo.Var(steps, bounds=(-GRID, GRID))
    m.shortfall, m.surplus, m.charge, m.discharge = (pyo.Var(steps, within=pyo.NonNegativeReals) for _ in range(4))
    m.wind_used = pyo.Var(steps, bounds=lambda _, t: (0, wind[t]))
    m.stored = pyo.Var(steps, bounds=(0.1 * ENERGY, 0.9 * ENERGY))
    m.charging, m.short = (pyo.Var(steps, within=pyo.Binary) for _ in range(2))
    m.rules = rules = pyo.ConstraintList()
    rules.add(m.stored[steps[-1]] == 0.5 * ENERGY)
    for t in steps:
        exchange = m.offer[t] + m.shortfall[t] - m.surplus[t]
        gain = hours * (EFFICIENCY * m.charge[t] - m.discharge[t] / EFFICIENCY)
        rules.add(m.stored[t] == m.stored[(t - 1) % len(steps)] + gain)
        rules.add(exchange == load[t] - m.wind_used[t] + m.charge[t] - m.discharge[t])
        rules.add((-GRID, exchange, GRID))
        rules.add(m.charge[t] <= POWER * m.charging[t])
        rules.add(m.discharge[t] <= POWER * (1 - m.charging[t]))
        rules.add(m.shortfall[t] <= 2 * GRID * m.short[t])
        rules.add(m.surplus[t] <= 2 * GRID * (1 - m.short[t]))
    bill = sum(price[t] * (m.offer[t] + 1.3 * m.shortfall[t] - 0.7 * m.surplus[t]) for t in steps)
    m.cost = pyo.Objective(expr=hours / 1000 * bill)
    return m
