"""A stall stocks three goods at 3 each and sells them. Its costs have a closed form, and SciPy finds its optimum."""

import numpy as np
from scipy.optimize import linprog

from helpers import by_definition, written

DEMANDS = np.random.default_rng(0).gamma([4, 9, 2], [9, 4, 20], (60, 3)).round()
SCENARIOS = {"demand": DEMANDS}
ROOM = 110
MODEL = f"""import pyomo.environ as pyo
FIRST_STAGE = ["stock"]
def build_scenario(table, price=7, most_waste=1000):
    m, goods = pyo.ConcreteModel(), range(len(table))
    m.stock = pyo.Var(goods, bounds=(0, 100))
    m.sold = pyo.Var(goods, bounds=lambda _, good: (0, table["demand"][good]))
    m.room = pyo.Constraint(expr=sum(m.stock.values()) <= {ROOM})
    m.waste = pyo.Constraint(goods, rule=lambda m, good: (0, m.stock[good] - m.sold[good], most_waste))
    m.cost = pyo.Objective(expr=3 * sum(m.stock.values()) - price * sum(m.sold.values()))
    return m
"""


def stall():
    return written("stall.py", MODEL)


def objective(stock, changes):
    """Return the objective of a stock on all days, in the variant with these changes to the config."""
    price, most_waste, weight, confidence = _parameters(changes)
    assert (stock - DEMANDS).max() <= most_waste + 1e-6
    costs = 3 * np.sum(stock) - price * np.minimum(stock, DEMANDS).sum(axis=1)
    return by_definition(costs, np.full(len(costs), 1 / len(costs)), weight, confidence)


def optimum(changes, days=slice(None), weights=None):
    """Return the variant's least objective on some days. The columns are the stock, sales, excesses and the VaR."""
    price, most_waste, weight, confidence = _parameters(changes)
    demands = DEMANDS[days]
    count = len(demands)
    weights = np.full(count, 1 / count) if weights is None else np.asarray(weights)
    costs = np.hstack([np.full((count, 3), 3), np.kron(np.eye(count), np.full(3, -price))])
    sales = np.hstack([-np.tile(np.eye(3), (count, 1)), np.eye(3 * count), np.zeros((3 * count, count + 1))])
    rows = np.vstack([np.arange(4 * count + 4) < 3, sales, np.hstack([costs, -np.eye(count), -np.ones((count, 1))])])
    most = [*np.minimum(100, demands.min(axis=0) + most_waste), *demands.ravel(), *[None] * count]
    return linprog(
        [*weights @ costs, *weight * weights / (1 - confidence), weight],
        rows,
        [ROOM, *np.zeros(4 * count)],
        bounds=[*((0, limit) for limit in most), (None, None)],
    ).fun


def _parameters(changes):
    given = {"price": 7, "most_waste": 1000, "weight": 0.5, "confidence": 0.95}
    return (given | changes.get("model_options", {}) | changes.get("risk", {})).values()
