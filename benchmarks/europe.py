"""This module makes planning networks from a table of hourly series of three countries.

The table has the columns `load_DE`, `solar_DE`, `onshore_DE` and `offshore_DE`, and the same for DK and FR. The costs
are round figures.
"""

import itertools
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.networks import quiet_pypsa

COUNTRIES = ("DE", "DK", "FR")
RENEWABLES = {"solar": 45e3, "onshore": 110e3, "offshore": 190e3}  # the capital cost of a MW for a year
LINES = (0, 1, 40e3), (0, 2, 55e3)
STEP_HOURS, WEEK_STEPS, WEEKS, YEAR_HOURS = 3, 56, 52, 8760
YEARS = tuple(map(str, range(2015, 2020)))
GAS_SHARE, GAS_EFFICIENCY, GAS_EMISSIONS = 0.05, 0.5, 0.2  # the cap on CO₂ lets gas serve that share of the load


def chronology(series: Path, years: int, step_hours: int = STEP_HOURS, hydrogen: bool = True) -> Any:
    """Return the three countries as one network of the first few years, with load shedding and a cap on CO₂."""
    table = _table(series, step_hours)[YEARS[0] : YEARS[years - 1]]
    network = _capped_network(table, step_hours, hydrogen)
    network.loads_t.p_set, network.generators_t.p_max_pu = _series(table, COUNTRIES)
    return network


def weather_years(series: Path) -> Any:
    """Return that network with each year as a scenario. None has 29 February, and all have the first one's cap."""
    table = _table(series, STEP_HOURS)
    table = table[table.index.strftime("%m%d") != "0229"]
    network = _capped_network(table.loc[YEARS[0]], STEP_HOURS, hydrogen=True)
    _set_scenarios(network, {year: _series(table.loc[year], COUNTRIES) for year in YEARS})
    return network


def weeks(series: Path, buses: int, shedding: bool) -> Any:
    """Return a network whose scenarios are the first 52 weeks. It has no cap.

    Three buses are the countries, each with hydrogen. More buses form a ring without hydrogen. They take the countries
    in turn, and each further round of three has its series one day later.
    """
    table = _table(series, STEP_HOURS)
    names = [f"{COUNTRIES[bus % 3]}{bus // 3}" for bus in range(buses)]
    later = {
        f"{column}{delay}": values.shift(-delay * 24 // STEP_HOURS)
        for delay, (column, values) in itertools.product(range((buses + 2) // 3), table.items())
    }
    lines = LINES if buses == 3 else [(bus, (bus + 1) % buses, 40e3) for bus in range(buses)]
    network = _network(table.index[:WEEK_STEPS], STEP_HOURS, names, lines, shedding, buses == 3, years=1)
    network.snapshot_weightings["objective"] = YEAR_HOURS / WEEK_STEPS
    rows = (pd.DataFrame(later).iloc[week * WEEK_STEPS :][:WEEK_STEPS] for week in range(WEEKS))
    _set_scenarios(network, {f"w{week:02}": _series(own, names) for week, own in enumerate(rows)})
    return network


def _table(series: Path, step_hours: int) -> pd.DataFrame:
    return pd.read_csv(series, index_col=0, parse_dates=True).resample(f"{step_hours}h").mean()


def _series(table: pd.DataFrame, buses: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the loads and the availabilities of the buses whose names end the table's columns."""
    availability = {f"{bus} {kind}": table[f"{kind}_{bus}"] for bus in buses for kind in RENEWABLES}
    frames = pd.DataFrame({bus: table[f"load_{bus}"] for bus in buses}), pd.DataFrame(availability)
    loads, availabilities = (frame.rename_axis(index="snapshot", columns="name") for frame in frames)
    return loads, availabilities


def _set_scenarios(network: Any, series: dict[str, tuple[pd.DataFrame, pd.DataFrame]]) -> None:
    network.set_scenarios(dict.fromkeys(series, 1 / len(series)))
    network.loads_t.p_set, network.generators_t.p_max_pu = (
        pd.concat([frame.set_axis(network.snapshots) for frame in frames], axis=1, keys=series, names=["scenario"])
        for frames in zip(*series.values(), strict=True)
    )


def _capped_network(table: pd.DataFrame, step_hours: int, hydrogen: bool) -> Any:
    years = len(table) * step_hours / YEAR_HOURS
    network = _network(table.index, step_hours, list(COUNTRIES), LINES, True, hydrogen, years)
    cap = GAS_SHARE * GAS_EMISSIONS / GAS_EFFICIENCY * step_hours * table.filter(like="load").to_numpy().sum()
    network.add("GlobalConstraint", "co2", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return network


def _network(
    snapshots: Any, step_hours: int, buses: list[str], lines: Any, shedding: bool, hydrogen: bool, years: float
) -> Any:
    """Return a network without series, whose capital costs are for so many `years`."""
    network = quiet_pypsa().Network(snapshots=snapshots)
    network.snapshot_weightings.loc[:, :] = float(step_hours)
    network.add("Carrier", ["AC", "H2", "gas"], co2_emissions=[0, 0, GAS_EMISSIONS])

    def add(component: str, name: str, cost: float, **attributes: Any) -> None:
        size = "e_nom" if component == "Store" else "p_nom"
        network.add(component, name, capital_cost=years * cost, **{f"{size}_extendable": True}, **attributes)

    for bus in buses:
        network.add("Bus", bus)
        network.add("Load", bus, bus=bus)
        for kind, cost in RENEWABLES.items():
            add("Generator", f"{bus} {kind}", cost, bus=bus)
        add("Generator", f"{bus} gas", 60e3, bus=bus, marginal_cost=70, carrier="gas", efficiency=GAS_EFFICIENCY)
        if shedding:
            network.add("Generator", f"{bus} shedding", bus=bus, p_nom=2e5, marginal_cost=5000)
        losses = {"efficiency_store": 0.95, "efficiency_dispatch": 0.95}
        add("StorageUnit", f"{bus} battery", 70e3, bus=bus, max_hours=4, cyclic_state_of_charge=True, **losses)
        if hydrogen:
            network.add("Bus", pipe := f"{bus} H2", carrier="H2")
            add("Store", f"{bus} cavern", 120, bus=pipe, e_cyclic=True)
            add("Link", f"{bus} electrolysis", 50e3, bus0=bus, bus1=pipe, efficiency=0.68)
            add("Link", f"{bus} turbine", 35e3, bus0=pipe, bus1=bus, efficiency=0.5)
    for start, end, cost in lines:
        add("Link", f"{buses[start]}-{buses[end]}", cost, bus0=buses[start], bus1=buses[end], p_min_pu=-1)
    return network
