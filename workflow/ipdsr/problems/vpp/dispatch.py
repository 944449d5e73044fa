"""What the plant does on each day, given the offer."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.recourse import Recourse


def dispatch_of(recourse: Recourse, offer: Floats) -> tuple[Floats, dict[str, Floats]]:
    """The costs, and N × T values by name. All are in kW, but for the kWh of `energy` at the end of each step."""
    plant, (_, wind, load) = recourse.plant, recourse.days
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
    return costs, {name: np.round(own, 9) + 0.0 for name, own in values.items()}
