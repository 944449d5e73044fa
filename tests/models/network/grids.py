"""Small networks of our own, and what PyPSA itself makes of them."""

import re

import numpy as np
import pandas as pd
import pypsa

LABELS, WEIGHTS = ["2013", "2010", "dark, still", "2011", "2012"], [0.3, 0.1, 0.05, 0.25, 0.3]
STEPS = pd.date_range("2030-01-01", periods=6, freq="4h")
NEUTRAL = {"risk": {"weight": 0}}
AVERSE = {"risk": {"weight": 0.5, "confidence": 0.8}}


def grid(more=lambda network: None, sheds=True):
    """Wind, gas and a battery can be built. The wind, the load and the price of gas are uncertain."""
    network, random = pypsa.Network(snapshots=STEPS), np.random.default_rng(1)
    network.snapshot_weightings.loc[:, :] = 4.0
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=pd.Series(10.0, STEPS))
    growing = {"bus": "town", "p_nom_extendable": True}
    network.add("Generator", "wind", capital_cost=400, p_max_pu=pd.Series(0.5, STEPS), **growing)
    network.add("Generator", "gas", capital_cost=300, marginal_cost=60, **growing)
    network.add(
        "StorageUnit",
        "battery",
        capital_cost=90,
        max_hours=6,
        efficiency_store=0.9,
        cyclic_state_of_charge=True,
        **growing,
    )
    if sheds:
        network.add("Generator", "shedding", bus="town", p_nom=100, marginal_cost=400)
    more(network)
    network.set_scenarios(dict(zip(LABELS, WEIGHTS, strict=True)))
    steps = len(network.snapshots)
    for label in LABELS:
        network.generators_t.p_max_pu[label, "wind"] = random.random(steps) * (0.2 if "dark" in label else 1)
        network.loads_t.p_set[label, "homes"] = random.uniform(6, 16, steps)
        network.generators.loc[(label, "gas"), "marginal_cost"] = random.uniform(40, 90)
    return network


def town():
    """It has no scenarios yet: a load of 10 for three hours, gas that can be built, and shedding."""
    network = pypsa.Network(snapshots=pd.date_range("2030-01-01", periods=3, freq="h"))
    network.add("Bus", "a")
    network.add("Load", "homes", bus="a", p_set=10.0)
    network.add("Generator", "gas", bus="a", p_nom_extendable=True, capital_cost=30, marginal_cost=50)
    network.add("Generator", "shedding", bus="a", p_nom=20, marginal_cost=400)
    return network


def weather(snapshots, seed, stores=True):
    """It has no scenarios: two buses and a line, wind, gas and a battery to build, and shedding."""
    snapshots = pd.Index(snapshots)
    network, random = pypsa.Network(snapshots=snapshots), np.random.default_rng(seed)
    network.snapshot_weightings.loc[:, :] = 12.0
    network.add("Bus", ["town", "coast"])
    network.add("Carrier", "gas", co2_emissions=0.4)
    network.add("Line", "cable", bus0="coast", bus1="town", x=0.01, r=0.002, s_nom=25)
    network.add("Load", "homes", bus="town", p_set=pd.Series(random.uniform(6, 16, len(snapshots)), snapshots))
    wind = pd.Series(random.random(len(snapshots)), snapshots)
    network.add("Generator", "wind", bus="coast", p_nom_extendable=True, capital_cost=1500, p_max_pu=wind)
    growing = {"bus": "town", "p_nom_extendable": True}
    network.add("Generator", "gas", carrier="gas", capital_cost=900, marginal_cost=60, **growing)
    network.add("Generator", "shedding", bus="town", p_nom=100, marginal_cost=400)
    if stores:
        battery = {"max_hours": 12, "efficiency_store": 0.9, "cyclic_state_of_charge": True}
        network.add("StorageUnit", "battery", capital_cost=300, **battery, **growing)
    return network


def chronology(seed, steps=150):
    """A random network whose steps are tied in many ways, and the options for its model."""
    random, snapshots = np.random.default_rng([seed, 24]), pd.date_range("2030-01-01", periods=steps, freq="3h")
    network, coin = weather(snapshots, seed, stores=False), lambda: bool(random.integers(2))
    network.snapshot_weightings.loc[:, :] = 3.0
    network.generators_t.p_max_pu["wind"] *= 0.6 + 0.4 * np.sin(np.linspace(0, 6, steps) + seed)
    network.generators["capital_cost"] *= steps / 25
    growing = {"p_nom_extendable": True, "capital_cost": 300}
    for name, inflow in ("battery", 0.0), ("lake", pd.Series(random.uniform(0, 2, steps), snapshots)):
        level = {"cyclic_state_of_charge": coin(), "state_of_charge_initial": 5, "standing_loss": 0.002 * coin()}
        size = growing if name == "battery" else {"p_nom": 3, "p_min_pu": 0, "inflow": inflow}
        network.add(
            "StorageUnit", name, bus="town", max_hours=random.choice([4, 60]), efficiency_store=0.9, **level, **size
        )
    network.add("Bus", "hydrogen")
    level = {"e_cyclic": coin(), "e_initial": 40.0 * coin(), "standing_loss": 0.001 * coin(), "e_min_pu": 0.1 * coin()}
    network.add(
        "Store", "cavern", bus="hydrogen", e_nom_extendable=True, capital_cost=2, marginal_cost_storage=0.001, **level
    )
    delay = {"delay": 3 * int(random.choice([0, 0, 1, 4]))}
    network.add("Link", "electrolysis", bus0="coast", bus1="hydrogen", efficiency=0.7, **growing, **delay)
    network.add("Link", "turbine", bus0="hydrogen", bus1="town", efficiency=0.5, **growing)
    if coin():
        network.generators.loc["gas", ["ramp_limit_up", "ramp_limit_down"]] = 0.2, 0.3
    if coin():
        network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=steps / 4)
    if coin():
        network.add("Generator", "biomass", bus="town", p_nom=2, marginal_cost=90, e_sum_min=steps, e_sum_max=2 * steps)
    if coin():
        network.remove("Generator", "shedding")
    return network, {"transmission_losses": True} if coin() else {}


def late_february(year):
    """Its steps of twelve hours are six, or eight in a leap year."""
    return pd.date_range(f"{year}-02-27", f"{year}-03-01 12:00", freq="12h")


def years(*numbers):
    return {str(year): weather(late_february(year), year) for year in numbers}


def as_scenarios(networks):
    """PyPSA's own network with a scenario for each of these, which are of one length."""
    joined = next(iter(networks.values())).copy()
    joined.set_scenarios(dict.fromkeys(networks, 1 / len(networks)))
    for label, network in networks.items():
        joined.loads_t.p_set[label, "homes"] = network.loads_t.p_set["homes"].to_numpy()
        joined.generators_t.p_max_pu[label, "wind"] = network.generators_t.p_max_pu["wind"].to_numpy()
    return joined


def cost_at(network, decision):
    """PyPSA's objective with the capacities fixed."""
    network = network.copy()
    for variable, value in decision.items():
        kind, attribute, name = re.fullmatch(r"(\w+)-(\w+)\[(.*)]", variable).groups()
        network.c[kind].static.loc[name, [f"{attribute}_min", f"{attribute}_max"]] = value
    return solved(network)


def solved(network, omega=0.0, **options):
    """Its objective on our scale."""
    if omega:
        network.set_risk_preference(alpha=0.8, omega=omega)
    quiet = {"log_to_console": False, "mip_rel_gap": 1e-9, "io_api": "direct"}
    status = network.optimize(include_objective_constant=False, **quiet, **options)
    assert status == ("ok", "optimal")
    return network.objective / (1 - omega)


def saved(network, name="grid.nc"):
    network.export_to_netcdf(name)
    return name


def opened(path):
    with pypsa.option_context("general.allow_network_requests", False):
        return pypsa.Network(path)
