"""This module makes models that are large in one direction each: many decisions, many buses, or many integers."""

import itertools
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

COUNTRIES = ("DE", "DK", "FR")
RENEWABLES = {"solar": 45e3, "onshore": 110e3, "offshore": 190e3}  # the capital cost of a MW for a year
STEP_HOURS, WEEK_STEPS, WEEKS = 3, 56, 52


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


def write_weeks(series: Path, path: Path, buses: int, shedding: bool) -> Path:
    """Write a planning network whose scenarios are the first 52 weeks of a table of hourly `series`.

    The table has the columns `load_DE`, `solar_DE`, `onshore_DE` and `offshore_DE`, and the same for DK and FR. Three
    buses are those countries, each with hydrogen. More buses form a ring without hydrogen. They take the countries in
    turn, and each further round of three has its series one day later.
    """
    import pypsa

    table = pd.read_csv(series, index_col=0, parse_dates=True).resample(f"{STEP_HOURS}h").mean()
    network = pypsa.Network(snapshots=table.index[:WEEK_STEPS])
    network.snapshot_weightings.loc[:, :] = float(STEP_HOURS)
    network.snapshot_weightings["objective"] = 8760 / WEEK_STEPS
    network.add("Carrier", ["AC", "H2"])
    names = [f"{COUNTRIES[bus % 3]}{bus // 3}" for bus in range(buses)]
    for name in names:
        _add_bus(network, name, shedding, has_hydrogen=buses == 3)
    lines = [(0, 1, 40e3), (0, 2, 55e3)] if buses == 3 else [(bus, (bus + 1) % buses, 40e3) for bus in range(buses)]
    for start, end, cost in lines:
        ends = {"bus0": names[start], "bus1": names[end]}
        network.add("Link", "-".join(ends.values()), **ends, p_min_pu=-1, capital_cost=cost, p_nom_extendable=True)
    weeks = [f"w{week:02}" for week in range(WEEKS)]
    network.set_scenarios(dict.fromkeys(weeks, 1 / WEEKS))
    loads, availability = {}, {}
    for (number, week), (bus, name) in itertools.product(enumerate(weeks), enumerate(names)):
        rows = table.iloc[number * WEEK_STEPS + bus // 3 * 24 // STEP_HOURS :][:WEEK_STEPS]
        loads[week, name] = rows[f"load_{name[:2]}"].to_numpy()
        availability |= {(week, f"{name} {kind}"): rows[f"{kind}_{name[:2]}"].to_numpy() for kind in RENEWABLES}
    labels = {"columns": ["scenario", "name"]}
    network.loads_t.p_set = pd.DataFrame(loads, network.snapshots).rename_axis(**labels)
    network.generators_t.p_max_pu = pd.DataFrame(availability, network.snapshots).rename_axis(**labels)
    network.export_to_netcdf(path)
    return path


def _add_bus(network: Any, name: str, shedding: bool, has_hydrogen: bool) -> None:
    def add(component: str, kind: str, cost: float, **attributes: Any) -> None:
        network.add(component, f"{name} {kind}", capital_cost=cost, p_nom_extendable=True, **attributes)

    network.add("Bus", name)
    network.add("Load", name, bus=name)
    for kind, cost in RENEWABLES.items():
        add("Generator", kind, cost, bus=name)
    add("Generator", "gas", 60e3, bus=name, marginal_cost=70)
    if shedding:
        network.add("Generator", f"{name} shedding", bus=name, p_nom=2e5, marginal_cost=5000)
    losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95}
    add("StorageUnit", "battery", 70e3, bus=name, max_hours=4, cyclic_state_of_charge=True, **losses)
    if has_hydrogen:
        hydrogen = f"{name} H2"
        network.add("Bus", hydrogen, carrier="H2")
        network.add("Store", f"{name} cavern", bus=hydrogen, e_nom_extendable=True, e_cyclic=True, capital_cost=120)
        add("Link", "electrolysis", 50e3, bus0=name, bus1=hydrogen, efficiency=0.68)
        add("Link", "turbine", 35e3, bus0=hydrogen, bus1=name, efficiency=0.5)
