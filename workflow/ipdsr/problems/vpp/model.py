"""This module writes one day of the paper's problem (10) in Pyomo, with the equations' numbers beside them.

The extensive form has one such block for each day, and the tests check the recursions against it.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.plant import KW_PER_MW, Plant
from ipdsr.problems.vpp.settlement import needed_binaries, settlement_prices
from ipdsr.solving.solvers.pyomo_matrices import ScenarioModel


def build_day(plant: Plant, price: Floats, wind: Floats, load: Floats, all_binaries: bool = False) -> ScenarioModel:
    """Return one day's model, with its cost (10b) and with the offer as its first stage.

    `price`, `wind` and `load` have a value for each of the T steps. Binaries and limits on the exchange are left out
    where they cannot matter, unless `all_binaries` is set.
    """
    steps = range(len(price))
    power, limit = plant.storage_power, plant.grid_limit
    m = pyo.ConcreteModel()
    m.offer = pyo.Var(steps, bounds=(-limit, limit))
    m.shortfall = pyo.Var(steps, bounds=(0, plant.shortfall_limit))
    m.surplus = pyo.Var(steps, bounds=(0, plant.surplus_limit))
    m.wind_used = pyo.Var(steps, bounds=lambda _, t: (0, float(wind[t])))  # (10h)
    m.charge = pyo.Var(steps, bounds=(0, power))
    m.discharge = pyo.Var(steps, bounds=(0, power))
    m.stored = pyo.Var(steps, bounds=(plant.lowest_energy, plant.highest_energy))  # (10f), at the end of the step
    m.stored[steps[-1]].bounds = (0, 0)  # (10d)

    def exchange(t: int) -> Any:
        return m.offer[t] + m.shortfall[t] - m.surplus[t]

    def storage(_: Any, t: int) -> Any:  # (10c)
        gain = plant.charge_efficiency * m.charge[t] - m.discharge[t] / plant.discharge_efficiency
        return m.stored[t] == (m.stored[t - 1] if t else 0) + gain

    def balance(_: Any, t: int) -> Any:  # (10i)
        return float(load[t]) - m.wind_used[t] + m.charge[t] - m.discharge[t] == exchange(t)

    m.storage = pyo.Constraint(steps, rule=storage)
    m.balance = pyo.Constraint(steps, rule=balance)
    reaches_limit = all_binaries | (load + power > limit) | (load - wind - power < -limit)
    m.grid = pyo.Constraint(_true_steps(reaches_limit), rule=lambda _, t: (-limit, exchange(t), limit))  # (10g)

    needs_storage_binary, needs_balancing_binary = needed_binaries(plant, price, load)
    storage_steps = _true_steps(needs_storage_binary | all_binaries)
    balancing_steps = _true_steps(needs_balancing_binary | all_binaries)
    m.discharging = pyo.Var(storage_steps, within=pyo.Binary)  # (10e)
    m.charge_mode = pyo.Constraint(storage_steps, rule=lambda _, t: m.charge[t] <= power * (1 - m.discharging[t]))
    m.discharge_mode = pyo.Constraint(storage_steps, rule=lambda _, t: m.discharge[t] <= power * m.discharging[t])
    m.short = pyo.Var(balancing_steps, within=pyo.Binary)  # (10j)
    m.shortfall_mode = pyo.Constraint(
        balancing_steps, rule=lambda _, t: m.shortfall[t] <= plant.shortfall_limit * m.short[t]
    )
    m.surplus_mode = pyo.Constraint(
        balancing_steps, rule=lambda _, t: m.surplus[t] <= plant.surplus_limit * (1 - m.short[t])
    )

    to_money = plant.step_hours / KW_PER_MW
    day_ahead_price = (to_money * price).tolist()
    shortfall_price, surplus_price = ((to_money * prices).tolist() for prices in settlement_prices(plant, price))
    cost = sum(  # (10b)
        day_ahead_price[t] * m.offer[t] + shortfall_price[t] * m.shortfall[t] - surplus_price[t] * m.surplus[t]
        for t in steps
    )
    return ScenarioModel(m, cost, list(m.offer.values()))


def _true_steps(mask: NDArray[np.bool_]) -> list[int]:
    return np.flatnonzero(mask).tolist()
