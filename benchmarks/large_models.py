"""This module makes SMPS instances that are large in one direction each: many decisions, or many integers."""

import itertools
from pathlib import Path

import numpy as np


def write_shop(folder: Path, products: int, substitutes: bool = False) -> Path:
    """Write an SMPS shop that stocks products in a limited room, and buys what is short at three times the price.

    Each demand is uniform from 10 to 100. With `substitutes`, a product may also serve the next one's demand.
    """
    prices = np.random.default_rng(0).uniform(1, 2, products).round(2)
    rows = [" L ROOM", *(f" G D{j}" for j in range(products))]
    columns = [f" X{j} OBJ {price} ROOM 1\n X{j} D{j} 1" for j, price in enumerate(prices)]
    columns += [f" U{j} OBJ {3 * price:.2f} D{j} 1" for j, price in enumerate(prices)]
    if substitutes:
        columns += [f" S{j} OBJ 1 D{j} -1\n S{j} D{(j + 1) % products} 1" for j in range(products)]
    limits = ["RHS", f" RHS ROOM {60 * products}", "BOUNDS", *(f" UP B X{j} 100" for j in range(products))]
    demands = ["INDEP UNIFORM", *(f" RHS D{j} 10 T2 100" for j in range(products))]
    core = ["ROWS", " N OBJ", *rows, "COLUMNS", *columns, *limits]
    return _write_smps(folder, core, [" X0 ROOM T1", " U0 D0 T2"], demands)


def write_dcap(folder: Path, resources: int, tasks: int, periods: int) -> Path:
    """Write an SMPS instance in the form of Ahmed and Garcia, "Dynamic capacity acquisition and assignment under
    uncertainty". Its numbers are drawn from the ranges that those of dcap233 lie in.
    """
    random = np.random.default_rng(0)
    capacities = list(itertools.product(range(resources), range(periods)))
    jobs = list(itertools.product(range(tasks), range(periods)))
    rows = [f" L {kind}{i}_{t}" for kind in "BC" for i, t in capacities] + [f" E A{j}_{t}" for j, t in jobs]
    columns, binaries, sizes = [], {}, ["BLOCKS DISCRETE"]
    for i, t in capacities:
        columns.append(f" X{i}_{t} OBJ {random.uniform(5, 10):.4f} B{i}_{t} 1")
        columns += [f" X{i}_{t} C{i}_{later} -1" for later in range(t, periods)]
        binaries[f"U{i}_{t}"] = f"OBJ {random.uniform(10, 50):.4f} B{i}_{t} -1"
    for j, t in jobs:
        binaries[f"Z{j}_{t}"] = f"OBJ {random.uniform(500, 1000):.4f} A{j}_{t} 1"
        for i in range(resources):
            name = f"Y{i}_{j}_{t}"
            binaries[name] = f"OBJ {random.uniform(5, 10):.4f} A{j}_{t} 1\n {name} C{i}_{t} 1"
        for size in np.linspace(0.5, 1.5, 1000):
            sizes += [f" BL D{j}_{t} T2 0.001", *(f" Y{i}_{j}_{t} C{i}_{t} {size:.4f}" for i in range(resources))]
    columns += [" M 'MARKER' 'INTORG'", *(f" {name} {text}" for name, text in binaries.items()), " M 'MARKER' 'INTEND'"]
    limits = ["RHS", *(f" RHS A{j}_{t} 1" for j, t in jobs), "BOUNDS", *(f" UP B {name} 1" for name in binaries)]
    core = ["ROWS", " N OBJ", *rows, "COLUMNS", *columns, *limits]
    return _write_smps(folder, core, [" X0_0 B0_0 T1", " Z0_0 C0_0 T2"], sizes)


def _write_smps(folder: Path, core: list[str], periods: list[str], stoch: list[str]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    files = {"cor": ["NAME M", *core], "tim": ["TIME M", "PERIODS", *periods], "sto": ["STOCH M", *stoch]}
    for ending, lines in files.items():
        (folder / f"model.{ending}").write_text("\n".join([*lines, "ENDATA\n"]))
    return folder
