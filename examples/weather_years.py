"""This script writes a small PyPSA network for each of five years into a folder. Its weather and costs are made up.

A step is a day. The town can build wind, sun, gas, and hydrogen storage, and sheds load at a high price.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa


def town(year: int) -> pypsa.Network:
    """Return the network with that year's load, wind and sun. Capital costs are for one year."""
    days, random = pd.date_range(f"{year}-01-01", f"{year}-12-31"), np.random.default_rng(year)
    winter = pd.Series(np.cos(2 * np.pi * days.day_of_year / 365), days)
    spells = pd.Series(random.normal(size=len(days)), days).rolling(6, min_periods=1).mean()
    network = pypsa.Network(snapshots=days)
    network.snapshot_weightings.loc[:, :] = 24.0
    network.add("Carrier", ["AC", "H2", "wind", "sun", "gas", "shedding"])
    network.add("Bus", ["town", "pipe"], carrier=["AC", "H2"])
    network.add("Load", "homes", bus="town", p_set=100 + 20 * winter - 10 * spells)
    plants = {
        "wind": {"capital_cost": 130e3, "p_max_pu": (0.3 + 0.1 * winter + 0.4 * spells).clip(0.01, 0.9)},
        "sun": {"capital_cost": 50e3, "p_max_pu": 0.12 - 0.09 * winter},
        "gas": {"capital_cost": 60e3, "marginal_cost": 250},
    }
    for name, plant in plants.items():
        network.add("Generator", name, bus="town", carrier=name, p_nom_extendable=True, **plant)
    network.add("Generator", "shedding", bus="town", carrier="shedding", p_nom=200, marginal_cost=3000)
    network.add("Store", "cavern", bus="pipe", carrier="H2", e_nom_extendable=True, e_cyclic=True, capital_cost=120)
    link = {"carrier": "H2", "p_nom_extendable": True}
    network.add("Link", "electrolysis", bus0="town", bus1="pipe", efficiency=0.68, capital_cost=50e3, **link)
    network.add("Link", "turbine", bus0="pipe", bus1="town", efficiency=0.5, capital_cost=35e3, **link)
    return network


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    for year in range(2015, 2020):
        town(year).export_to_netcdf(folder / f"{year}.nc")
