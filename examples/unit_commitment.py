"""Commit thermal units a day ahead, then fire turbines and dispatch against the day's load and wind.

ipdsr reduce examples/days.csv --model examples/unit_commitment.py -k 5

Both stages have binaries, and the full problem is slow. The table needs `load` and `wind` at 24 steps; its kW are read
as MW. The day wraps round, so that no initial state is needed. The model's options are the price of imports, and a
factor on every unit's cost of energy.
"""

from typing import Any, NamedTuple

import pandas as pd
import pyomo.environ as pyo

FIRST_STAGE = ["on", "start"]


class Unit(NamedTuple):
    least: float  # MW
    most: float
    energy_cost: float  # per MWh
    running_cost: float  # per hour
    starting_cost: float = 0
    least_hours: int = 1  # on after a start
    ramp: float = 0  # MW an hour


UNITS = [
    Unit(70, 200, 22, 900, 9000, 8, 50),
    Unit(60, 160, 25, 800, 7000, 8, 45),
    Unit(45, 130, 38, 650, 3000, 5, 50),
    Unit(40, 120, 41, 600, 2600, 5, 50),
    Unit(30, 100, 47, 520, 1800, 4, 45),
]
# These start within the hour, so they are committed once the day is known.
TURBINES = [Unit(50, 90, 80, 900), Unit(40, 70, 90, 700), Unit(20, 40, 110, 400)]
DUMPING_PRICE = 40  # per MWh


def build_scenario(table: pd.DataFrame, import_price: float = 300, fuel_factor: float = 1) -> pyo.ConcreteModel:
    load, wind, day = table["load"].tolist(), table["wind"].tolist(), len(table)
    m = pyo.ConcreteModel()
    m.hours = pyo.Set(initialize=range(day))
    m.slow = pyo.Set(initialize=[(u, t) for u in range(len(UNITS)) for t in range(day)])
    m.fast = pyo.Set(initialize=[(g, t) for g in range(len(TURBINES)) for t in range(day)])
    m.on = pyo.Var(m.slow, within=pyo.Binary)
    m.start = pyo.Var(m.slow, within=pyo.Binary)
    m.extra = pyo.Var(m.slow, within=pyo.NonNegativeReals)  # output above the least
    m.fired = pyo.Var(m.fast, within=pyo.Binary)
    m.peak = pyo.Var(m.fast, within=pyo.NonNegativeReals)
    m.wind_used = pyo.Var(m.hours, bounds=lambda _, t: (0, wind[t]))
    m.imported = pyo.Var(m.hours, within=pyo.NonNegativeReals)
    m.dumped = pyo.Var(m.hours, within=pyo.NonNegativeReals)

    @m.Constraint(m.slow)
    def starts(m: Any, u: int, t: int) -> Any:
        return m.on[u, t] <= m.on[u, (t - 1) % day] + m.start[u, t]

    @m.Constraint(m.slow)
    def stays_on(m: Any, u: int, t: int) -> Any:
        return sum(m.start[u, (t - lag) % day] for lag in range(UNITS[u].least_hours)) <= m.on[u, t]

    @m.Constraint(m.slow)
    def capacity(m: Any, u: int, t: int) -> Any:
        return m.extra[u, t] <= (UNITS[u].most - UNITS[u].least) * m.on[u, t]

    @m.Constraint(m.slow)
    def ramps(m: Any, u: int, t: int) -> Any:
        return (-UNITS[u].ramp, m.extra[u, t] - m.extra[u, (t - 1) % day], UNITS[u].ramp)

    @m.Constraint(m.fast)
    def turbine_capacity(m: Any, g: int, t: int) -> Any:
        return m.peak[g, t] <= (TURBINES[g].most - TURBINES[g].least) * m.fired[g, t]

    running = {t: [(unit, m.on[u, t], m.extra[u, t]) for u, unit in enumerate(UNITS)] for t in m.hours}
    for g, t in m.fast:
        running[t].append((TURBINES[g], m.fired[g, t], m.peak[g, t]))

    @m.Constraint(m.hours)
    def balance(m: Any, t: int) -> Any:
        output = sum(unit.least * on + extra for unit, on, extra in running[t])
        return output + m.wind_used[t] + m.imported[t] - m.dumped[t] == load[t]

    costs = [UNITS[u].starting_cost * m.start[u, t] for u, t in m.slow]
    for t in m.hours:
        costs += [import_price * m.imported[t], DUMPING_PRICE * m.dumped[t]]
        for unit, on, extra in running[t]:
            energy_cost = fuel_factor * unit.energy_cost
            costs += [(unit.running_cost + unit.least * energy_cost) * on, energy_cost * extra]
    m.cost = pyo.Objective(expr=sum(costs))
    return m
