"""Commit thermal units a day ahead, then dispatch them against the day's load and wind. The full problem is slow.

ipdsr reduce examples/days.csv --model examples/unit_commitment.py -k 5

The table needs `load` and `wind` at 24 steps; the plant's kW are read as MW.
"""

from typing import NamedTuple

import pandas as pd
import pyomo.environ as pyo

FIRST_STAGE = ["on", "start"]


class Unit(NamedTuple):
    least: float  # MW
    most: float
    ramp: float  # MW an hour
    energy_cost: float  # per MWh
    running_cost: float  # per hour
    starting_cost: float
    least_hours: int  # on after a start, and off after a stop


UNITS = [
    Unit(70, 200, 50, 22, 900, 9000, 8),
    Unit(60, 160, 45, 25, 800, 7000, 8),
    Unit(45, 130, 50, 38, 650, 3000, 5),
    Unit(40, 120, 50, 41, 600, 2600, 5),
    Unit(30, 100, 45, 47, 520, 1800, 4),
    Unit(25, 80, 40, 55, 430, 1100, 3),
    Unit(20, 70, 40, 62, 380, 800, 3),
]
# Gas turbines start within the hour, so they are committed once the day is known: (least, most, energy cost).
TURBINES = [(30, 55, 95), (20, 40, 110)]
IMPORT_PRICE, DUMPING_PRICE = 300, 40  # per MWh


def build_scenario(table: pd.DataFrame) -> pyo.ConcreteModel:
    load, wind = table["load"].tolist(), table["wind"].tolist()
    units, turbines, hours = range(len(UNITS)), range(len(TURBINES)), range(len(table))
    m = pyo.ConcreteModel()
    m.on = pyo.Var(units, hours, within=pyo.Binary)
    m.start = pyo.Var(units, hours, within=pyo.Binary)
    m.above_least = pyo.Var(units, hours, within=pyo.NonNegativeReals)
    m.fired = pyo.Var(turbines, hours, within=pyo.Binary)
    m.peak = pyo.Var(turbines, hours, within=pyo.NonNegativeReals)
    m.wind_used = pyo.Var(hours, bounds=lambda _, t: (0, wind[t]))
    m.imported = pyo.Var(hours, within=pyo.NonNegativeReals)
    m.dumped = pyo.Var(hours, within=pyo.NonNegativeReals)
    m.rules = rules = pyo.ConstraintList()
    cost = sum(IMPORT_PRICE * m.imported[t] + DUMPING_PRICE * m.dumped[t] for t in hours)
    for u, unit in enumerate(UNITS):
        for t in hours:
            on, above = m.on[u, t], m.above_least[u, t]
            # The day wraps round, so that no initial state is needed.
            before, long_before = (t - 1) % len(hours), (t - unit.least_hours) % len(hours)
            recent_starts = sum(m.start[u, (t - lag) % len(hours)] for lag in range(unit.least_hours))
            rules.add(m.start[u, t] >= on - m.on[u, before])
            rules.add(recent_starts <= on)
            rules.add(recent_starts <= 1 - m.on[u, long_before])
            rules.add(above <= (unit.most - unit.least) * on)
            if unit.ramp < unit.most - unit.least:
                rules.add((-unit.ramp, above - m.above_least[u, before], unit.ramp))
            cost += (
                unit.energy_cost * (unit.least * on + above)
                + unit.running_cost * on
                + unit.starting_cost * m.start[u, t]
            )
    for t in hours:
        output = sum(UNITS[u].least * m.on[u, t] + m.above_least[u, t] for u in units)
        for g, (least, most, energy_cost) in enumerate(TURBINES):
            rules.add(m.peak[g, t] <= (most - least) * m.fired[g, t])
            output += least * m.fired[g, t] + m.peak[g, t]
            cost += energy_cost * (least * m.fired[g, t] + m.peak[g, t])
        rules.add(output + m.wind_used[t] + m.imported[t] - m.dumped[t] == load[t])
    m.cost = pyo.Objective(expr=cost)
    return m
