"""This module tells the user where the paper's settlement pays for deviating from the offer.

It does so at a negative price, where a shortfall is then cheaper than a surplus.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.plant import Days, Plant
from ipdsr.problems.vpp.settlement import settlement_prices
from ipdsr.solving.stop_reasons import Stop

WIDE_GAP = 1e-3
ROUNDING = 1e-6  # of the grid limit
REMEDY = "With vpp.settlement.rule: absolute, deviating never pays"


def undeliverable_notes(plant: Plant, days: Days, probabilities: Floats, offer: Floats) -> list[str]:
    """Return a note if the offer is beyond the plant's reach in steps where deviating pays.

    A step counts if the offer is out of reach in every scenario, or if it is so with a probability above one half and
    deviating pays at the mean price.
    """
    steps = np.flatnonzero(_deviating_pays(plant, days.price.min(axis=0)))
    price, wind, load = (values[:, steps] for values in days)
    lowest = np.maximum(load - wind - plant.storage_power, -plant.grid_limit)
    highest = np.minimum(load + plant.storage_power, plant.grid_limit)
    excess = np.maximum(lowest - offer[steps], offer[steps] - highest).clip(min=0)
    fails = excess > ROUNDING * plant.grid_limit
    exploits = fails.all(axis=0) | ((probabilities @ fails > 0.5) & _deviating_pays(plant, probabilities @ price))
    if not exploits.any():
        return []
    worst = int(np.argmax(exploits * (probabilities @ excess)))
    return [
        f"In {exploits.sum()} of {len(offer)} steps the offer is one that the plant cannot deliver: "
        f"offer[{steps[worst]}], {offer[steps[worst]]:,.6g} kW, is beyond its reach in {fails[:, worst].sum():,} of "
        f"{len(fails):,} scenarios. At a negative price, the paper's settlement pays for such a deviation. {REMEDY}."
    ]


def gap_notes(
    plant: Plant, days: Days, gap: float | None, wanted_gap: float | None, reasons: Sequence[str]
) -> list[str]:
    """Return a note if the gap is wide, or wider than wanted, and the settlement's non-convexity is a reason."""
    is_wide = gap is None or gap > (WIDE_GAP if wanted_gap is None else wanted_gap)
    if not (is_wide and Stop.NOT_CONVEX in reasons and _deviating_pays(plant, days.price.min(axis=0)).any()):
        return []
    return [
        "At a negative price, the paper's settlement pays for deviating from the offer, which loosens the bound. "
        f"{REMEDY}, and the gap is usually much narrower."
    ]


def _deviating_pays(plant: Plant, price: Floats) -> NDArray[np.bool_]:
    shortfall_price, surplus_price = settlement_prices(plant, price)
    return shortfall_price < surplus_price
