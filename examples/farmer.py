"""The farmer's problem of Birge and Louveaux, Introduction to Stochastic Programming, section 1.1.

ipdsr solve examples/farmer.csv --model examples/farmer.py
"""

import pandas as pd
import pyomo.environ as pyo

FIRST_STAGE = ["acres"]

LAND = 500
PLANTING_COST = {"wheat": 150, "corn": 230, "beets": 260}
FEED = {"wheat": 200, "corn": 240}
BUYING_PRICE = {"wheat": 238, "corn": 210}
SELLING_PRICE = {"wheat": 170, "corn": 150, "beets": 36}
BEET_QUOTA, PRICE_ABOVE_QUOTA = 6000, 10


def build_scenario(table: pd.DataFrame) -> pyo.ConcreteModel:
    """`table` has one row, with each crop's yield in tons an acre."""
    crops, yields = list(PLANTING_COST), table.iloc[0]
    m = pyo.ConcreteModel()
    m.acres = pyo.Var(crops, bounds=(0, LAND))
    m.sold = pyo.Var(crops, within=pyo.NonNegativeReals)
    m.bought = pyo.Var(list(FEED), within=pyo.NonNegativeReals)
    m.above_quota = pyo.Var(within=pyo.NonNegativeReals)
    m.sold["beets"].setub(BEET_QUOTA)
    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= LAND)
    m.feed = pyo.Constraint(list(FEED), rule=lambda m, c: yields[c] * m.acres[c] + m.bought[c] - m.sold[c] >= FEED[c])
    m.beets = pyo.Constraint(expr=m.sold["beets"] + m.above_quota <= yields["beets"] * m.acres["beets"])
    m.cost = pyo.Objective(
        expr=sum(PLANTING_COST[c] * m.acres[c] - SELLING_PRICE[c] * m.sold[c] for c in crops)
        + sum(BUYING_PRICE[c] * m.bought[c] for c in FEED)
        - PRICE_ABOVE_QUOTA * m.above_quota
    )
    return m
