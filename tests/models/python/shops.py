"""A shop that stocks at 3 and sells at 7, in both forms of a model, to vary; and its optimum by enumeration."""

import textwrap

import numpy as np
import pandas as pd

from helpers import by_definition, written

DEMANDS = {"calm": 15, "fair": 40, "good": 70, "rush": 95}
TABLE = pd.DataFrame({"scenario": list(DEMANDS), "demand": list(DEMANDS.values())})
BODY = """m = pyo.ConcreteModel()
m.stock = pyo.Var(bounds=(0, 100))
m.sold = pyo.Var(bounds=(0, demand))
m.limit = pyo.Constraint(expr=m.sold <= m.stock)
m.cost = pyo.Objective(expr=3 * m.stock - 7 * m.sold)"""


def shop(*lines, top="", options="", name="shop.py"):
    """`lines` change the model `m`, `top` stands before the function, and `options` are its further parameters."""
    head = ["import pyomo.environ as pyo", "FIRST_STAGE = ['stock']", top, f"def build_scenario(table, {options}):"]
    return _file(name, head, ["demand = float(table['demand'][0])", BODY, *lines])


def module(*lines, top="", options="", root="m, 0, [m.stock]"):
    """For mpi-sppy. `root` has the arguments of `attach_root_node`."""
    head = [
        "import pyomo.environ as pyo",
        "from mpisppy.utils import sputils",
        f"DEMANDS = {DEMANDS}",
        "def scenario_names_creator(num_scens, start=None): return list(DEMANDS)[:num_scens]",
        top,
        f"def scenario_creator(name, {options}):",
    ]
    return _file("module.py", head, ["demand = DEMANDS[name]", BODY, f"sputils.attach_root_node({root})", *lines])


def plain(stock, demand, price=7):
    return 3 * stock - price * min(stock, demand)


def best(cost=plain, stocks=range(101)):
    """Of `cost(stock, demand)`, which must have its kinks at whole numbers."""
    equal = np.full(len(DEMANDS), 1 / len(DEMANDS))
    return min(by_definition([cost(stock, demand) for demand in DEMANDS.values()], equal) for stock in stocks)


def at_price(price):
    return best(lambda stock, demand: plain(stock, demand, price))


def _file(name, head, body):
    return written(name, "\n".join([*head, textwrap.indent("\n".join([*body, "return m\n"]), "    ")]))
