"""Imbalance prices, and the steps in which they make the problem non-convex."""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.plant import Plant


def settlement_prices(plant: Plant, price: Floats) -> tuple[Floats, Floats]:
    """What a shortfall costs and a surplus earns, per MWh."""
    basis = np.abs(price) if plant.absolute_rule else price
    return price + (plant.shortfall_factor - 1) * basis, price - (1 - plant.surplus_factor) * basis


def needed_binaries(plant: Plant, price: Floats, load: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The steps whose storage binary, and those whose balancing binary, is not provably redundant.

    Charging and discharging at once can be replaced by doing one of them with the same change of stored energy.
    That draws less power, which is no dearer at a price of 0 or more, and is allowed unless the least exchange
    binds. Buying and selling at once can be netted out, which is no dearer unless a surplus earns more than a
    shortfall costs.
    """
    least_exchange = max(-plant.grid_limit, plant.grid_limit - plant.surplus_limit)
    lossy = plant.storage_power > 0 and plant.charge_efficiency * plant.discharge_efficiency < 1
    shortfall_price, surplus_price = settlement_prices(plant, price)
    return lossy & ((price < 0) | (load - plant.storage_power < least_exchange)), shortfall_price < surplus_price
