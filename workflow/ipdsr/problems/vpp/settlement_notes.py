"""What a user should know where the paper's settlement pays for deviating from the offer."""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.problems.vpp.offering import NOT_CONVEX
from ipdsr.problems.vpp.plant import Days, Plant
from ipdsr.problems.vpp.settlement import settlement_prices

WIDE_GAP = 1e-3
ROUNDING = 1e-6  # of the grid limit
CAUSE = (
    "The paper's settlement pays for deviating from the offer at a negative price; "
    "with vpp.settlement.rule: absolute, deviating never pays"
)


def settlement_notes(plant: Plant, days: Days, offer: Floats, gap: float | None, reason: str | None) -> list[str]:
    """Notes on an offer that cannot be delivered, and on a wide gap.

    `reason` says why the gap is not closed. Give no `gap` if any is too wide, as when the user asked for a smaller.
    """
    shortfall_price, surplus_price = settlement_prices(plant, days.price.min(axis=0))
    deviating_pays = shortfall_price < surplus_price
    notes = []
    lowest = np.maximum((days.load - days.wind).min(axis=0) - plant.storage_power, -plant.grid_limit)
    highest = np.minimum(days.load.max(axis=0) + plant.storage_power, plant.grid_limit)
    excess = np.maximum(lowest - offer, offer - highest) * deviating_pays
    if count := np.count_nonzero(excess > ROUNDING * plant.grid_limit):
        step = int(np.argmax(excess))
        notes.append(
            f"In {count} of {len(offer)} steps the plant cannot deliver the offer in any scenario: offer[{step}] is "
            f"{offer[step]:,.6g} kW, and it can draw {lowest[step]:,.6g} to {highest[step]:,.6g} kW then. {CAUSE}."
        )
    if deviating_pays.any() and NOT_CONVEX in (reason or "") and (gap is None or gap > WIDE_GAP):
        notes.append(f"The settlement widens the proven gap. {CAUSE}, and the gap is usually much narrower.")
    return notes
