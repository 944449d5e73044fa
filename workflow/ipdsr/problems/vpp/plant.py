"""The plant's limits and the days that it faces."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.errors import InputError
from ipdsr.scenarios.scenario_set import ScenarioSet
from ipdsr.settings.sections import PlantSettings

KW_PER_MW = 1000
# By how much stored energy may miss a limit through rounding, in kW-steps.
ENERGY_TOLERANCE = 1e-7


class Plant(NamedTuple):
    """Powers are in kW. Stored energy is in kW-steps (kWh / Δt), counted from the initial state of charge."""

    step_hours: float
    grid_limit: float
    shortfall_limit: float
    surplus_limit: float
    storage_power: float
    charge_efficiency: float
    discharge_efficiency: float
    lowest_energy: float
    highest_energy: float
    shortfall_factor: float
    surplus_factor: float
    absolute_rule: bool
    initial_energy: float = 0.0  # from empty

    @classmethod
    def of(cls, vpp: PlantSettings, step_hours: float) -> "Plant":
        storage, settlement = vpp.storage, vpp.settlement
        capacity = storage.energy_kwh / step_hours
        shortfall_limit, surplus_limit = (
            float(2 * vpp.grid_limit_kw if limit is None else limit)
            for limit in (vpp.shortfall_limit_kw, vpp.surplus_limit_kw)
        )
        return cls(
            step_hours=step_hours,
            grid_limit=float(vpp.grid_limit_kw),
            shortfall_limit=shortfall_limit,
            surplus_limit=surplus_limit,
            storage_power=float(storage.power_kw),
            charge_efficiency=float(storage.charge_efficiency),
            discharge_efficiency=float(storage.discharge_efficiency),
            lowest_energy=capacity * (storage.min_soc - storage.initial_soc),
            highest_energy=capacity * (storage.max_soc - storage.initial_soc),
            shortfall_factor=float(settlement.shortfall),
            surplus_factor=float(settlement.surplus),
            absolute_rule=settlement.rule == "absolute",
            initial_energy=capacity * storage.initial_soc,
        )

    @property
    def balancing_can_bind(self) -> bool:
        return min(self.shortfall_limit, self.surplus_limit) < 2 * self.grid_limit


class Days(NamedTuple):
    """N × T arrays: price per MWh, wind and load in kW. `wind` is all that can be curtailed, solar included."""

    price: Floats
    wind: Floats
    load: Floats

    def take(self, indices: Indices | slice) -> "Days":
        return Days(*(values[indices] for values in self))


def read_days(scenarios: ScenarioSet, plant: Plant) -> Days:
    """The plant's columns of a scenario table, once it is certain that the plant can serve every day."""
    series = {name: scenarios.series.get(name) for name in used_columns(scenarios.series)}
    for name, values in series.items():
        if values is None:
            raise InputError(
                f"{scenarios.source}: header: no column '{name}'. The plant needs price, and load with wind or solar, "
                f"or net_load; the numeric columns here are: {', '.join(scenarios.series) or 'none'}. "
                "For other names and units there is ipdsr import"
            )
        if name == "wind" and values.min() < 0:
            day, step = np.argwhere(values < 0)[0]
            raise InputError(f"{_place(scenarios, day, step)}: wind is {values[day, step]:g} kW; it cannot be negative")
    days = Days(*(np.ascontiguousarray(values, dtype=float) for values in _as_days(scenarios.series)))
    _check_service(scenarios, days, plant)
    return days


def used_columns(names: Collection[str]) -> tuple[str, ...]:
    """Those that the plant reads of a table with these `names`. It may lack some."""
    if "net_load" in names and not ("wind" in names and "load" in names):
        return "price", "net_load"
    return "price", *([name for name in ("wind", "solar") if name in names] or ["wind"]), "load"


def plant_features(series: Mapping[str, Floats]) -> dict[str, Floats]:
    """The paper's two sources of uncertainty."""
    price, wind, load = _as_days(series)
    return {"net_load": load - wind, "price": price}


def _as_days(series: Mapping[str, Floats]) -> Days:
    used = used_columns(series)
    if "net_load" in used:
        return Days(series["price"], np.maximum(-series["net_load"], 0), np.maximum(series["net_load"], 0))
    if "solar" not in used:
        return Days(series["price"], series["wind"], series["load"])
    # At night an inverter draws a little, which cannot be curtailed.
    made, drawn = np.maximum(series["solar"], 0), np.maximum(-series["solar"], 0)
    return Days(series["price"], series.get("wind", 0) + made, series["load"] + drawn)


def _check_service(scenarios: ScenarioSet, days: Days, plant: Plant) -> None:
    """Follow the range of stored energy that can be reached, on the days that the grid alone cannot serve."""
    limit, power = plant.grid_limit, plant.storage_power
    strained = np.flatnonzero(((days.load - days.wind).max(axis=1) > limit) | (days.load.min(axis=1) < -limit))
    _, wind, load = days.take(strained)
    low = high = np.zeros(len(strained))
    for step in range(scenarios.step_count):
        least = np.maximum(-limit - load[:, step], -power)
        most = np.minimum(limit - load[:, step] + wind[:, step], power)
        low = np.maximum(low + _stored(least, plant), plant.lowest_energy)
        high = np.minimum(high + _stored(most, plant), plant.highest_energy)
        failed = np.maximum(least - most, low - high) > ENERGY_TOLERANCE
        cause = "is more than the grid limit and the storage can cover"
        if step == scenarios.step_count - 1 and not failed.any():
            failed = np.maximum(low, -high) > ENERGY_TOLERANCE
            cause = "leaves no way to bring the storage back to its initial charge within the grid limit"
        if failed.any():
            day = int(np.argmax(failed))
            raise InputError(
                f"{_place(scenarios, strained[day], step)}: the plant cannot serve this day: a load of "
                f"{load[day, step]:g} kW with {wind[day, step]:g} kW generated {cause} (vpp.grid_limit_kw is {limit:g})"
            )


def _stored(power: Floats, plant: Plant) -> Floats:
    return np.where(power > 0, power * plant.charge_efficiency, power / plant.discharge_efficiency)


def _place(scenarios: ScenarioSet, day: int, step: int) -> str:
    label = scenarios.steps[step] if scenarios.steps else step
    return f"{scenarios.source}: scenario '{scenarios.labels[day]}', step {label}"
