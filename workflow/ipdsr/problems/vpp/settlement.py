"""This module prices imbalances, and finds the steps in which problem (10) needs its binaries.

An *imbalance* is the plant's exchange with the grid less its offer. A *shortfall* is bought and a *surplus* is sold, at
prices that are worse than the day-ahead price π.
"""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.plant import Plant


def settlement_prices(plant: Plant, price: Floats) -> tuple[Floats, Floats]:
    """Return what a shortfall costs and what a surplus earns, per MWh.

    With the default factors, the paper's rule (10b) gives 1.3π and 0.7π, which rewards an imbalance when π is negative.
    The absolute rule gives π + 0.3|π| and π − 0.3|π|, which never does.
    """
    basis = np.abs(price) if plant.absolute_rule else price
    return price + (plant.shortfall_factor - 1) * basis, price - (1 - plant.surplus_factor) * basis


def needed_binaries(plant: Plant, price: Floats, load: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return two masks: the steps that need the storage's binary (10e), and those that need the balancing one (10j).

    Elsewhere a binary is redundant. Charging and discharging at once can be replaced by doing one of them, with the
    same change of stored energy. That draws less power, which costs no more at a price of 0 or more, and is allowed
    unless the lower limit on the exchange binds. Buying and selling at once can be netted out, which costs no more
    unless a surplus earns more than a shortfall costs.
    """
    min_exchange = max(-plant.grid_limit, plant.grid_limit - plant.surplus_limit)
    has_losses = plant.storage_power > 0 and plant.charge_efficiency * plant.discharge_efficiency < 1
    shortfall_price, surplus_price = settlement_prices(plant, price)
    wasting_may_help = (price < 0) | (load - plant.storage_power < min_exchange)
    return has_losses & wasting_may_help, shortfall_price < surplus_price
