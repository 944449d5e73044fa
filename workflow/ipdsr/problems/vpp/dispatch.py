"""This module gives the plant's dispatch: what it does on each day, once the offer is made."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.recourse import Recourse


def dispatch_of(recourse: Recourse, offer: Floats) -> tuple[Floats, dict[str, Floats]]:
    """Return the N days' costs, and the dispatch as N × T values by name.

    All values are in kW, except `energy`, which is the kWh in the battery at the end of each step.
    """
    plant = recourse.plant
    _, wind, load = recourse.days
    costs, stored, exchange = recourse.dispatch(offer)
    charge = np.clip(stored / plant.charge_efficiency, 0, plant.storage_power)
    discharge = np.clip(-stored * plant.discharge_efficiency, 0, plant.storage_power)
    levels = np.clip(np.cumsum(stored, axis=1), plant.lowest_energy, plant.highest_energy)
    values = {
        "charge": charge,
        "discharge": discharge,
        "curtailed": np.clip(exchange - (load - wind + charge - discharge), 0, wind),
        "shortfall": np.maximum(exchange - offer, 0),
        "surplus": np.maximum(offer - exchange, 0),
        "energy": (plant.initial_energy + levels) * plant.step_hours,
    }
    # Without the last bits, an idle battery shows as 0.
    return costs, {name: np.round(series, 9) + 0.0 for name, series in values.items()}
