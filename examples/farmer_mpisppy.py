"""The farmer's problem in mpi-sppy's convention. Its first three scenarios are the book's; later ones are drawn.

ipdsr reduce --model examples/farmer_mpisppy.py -n 60 -k 6
"""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from farmer import PLANTING_COST, build_scenario
from mpisppy.utils import sputils

MEAN_YIELDS = {"wheat": 2.5, "corn": 3.0, "beets": 20.0}


def scenario_names_creator(num_scens: int, start: int | None = None) -> list[str]:
    return [f"scen{number}" for number in range(start or 0, (start or 0) + num_scens)]


def scenario_creator(scenario_name: str, num_scens: int | None = None) -> pyo.ConcreteModel:
    number = sputils.extract_num(scenario_name)
    factors = (0.8, 1.0, 1.2)[number % 3] + (number > 2) * np.random.default_rng(number).uniform(-0.15, 0.15, 3)
    model = build_scenario(pd.DataFrame([MEAN_YIELDS]) * factors)
    sputils.attach_root_node(model, sum(PLANTING_COST[crop] * model.acres[crop] for crop in model.acres), [model.acres])
    model._mpisppy_probability = 1 / num_scens if num_scens else "uniform"
    return model
