"""The recourse of days whose step costs are convex, and its subgradient in the offer.

The least cost of reaching each level of stored energy is then convex too: a sorted list of slopes with their
lengths. Each step merges its own segments into the list, and trims both ends to the state-of-charge range.
"""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.step_cost import MAX_SEGMENTS, Step, imbalance_price, segments, settlement_prices

# Flags that hold a step to one value of a binary of (10e) or (10j). A binary with neither flag is relaxed.
CHARGING, DISCHARGING, SHORT, LONG = 1, 2, 4, 8


@compiled
def convex_costs(
    plant: Plant,
    days: Days,
    offer: Floats,
    relaxed: bool,
    modes: NDArray[np.uint8],
    offer_range: Floats,
    costs: Floats,
    subgradients: Floats,
    energy_values: Floats,
) -> None:
    """Fill in `costs`; and `subgradients` and the marginal `energy_values` of the storage, unless they are empty.

    Not `relaxed`, the costs are exact on days without a negative price. With `relaxed` they are convex in any offer
    within the 2 × T `offer_range`: a lower bound where `modes` is empty, an upper bound where it holds all binaries.
    """
    count, steps = days.price.shape
    price, wind, load = days
    size = MAX_SEGMENTS * steps + 2
    slopes, lengths = np.empty(size), np.empty(size)
    new_slopes, new_lengths = np.empty(MAX_SEGMENTS), np.empty(MAX_SEGMENTS)
    floors, ceilings = np.empty(steps), np.empty(steps)
    ready = np.empty((9, steps))  # of plain steps: `_plain_segments`, flattened, and whether the step is one
    scale = plant.step_hours / KW_PER_MW
    held = modes.size > 0

    def step_at(day: int, t: int) -> tuple[Step, float]:
        mode, least, most = modes[day, t] if held else np.uint8(0), offer_range[0, t], offer_range[1, t]
        return _step(plant, price[day, t], wind[day, t], load[day, t], offer[t], relaxed, mode, least, most)

    for day in range(count):
        head, tail = 1, 1
        low, high, cost = 0.0, 0.0, 0.0  # the range of stored energy, and the cost of its low end
        # A pass of its own is quicker than waiting behind the merge, whose branches cannot be predicted.
        for t in range(steps):
            step = _unheld_step(plant, price[day, t], wind[day, t], load[day, t], offer[t])
            first, first_cost, pieces = _plain_segments(plant, step)
            ready[0, t], ready[1, t] = first, price[day, t] * offer[t] + first_cost
            (ready[2, t], ready[3, t]), (ready[4, t], ready[5, t]), (ready[6, t], ready[7, t]) = pieces
            ready[8, t] = 1.0 if _is_plain(plant, step) & (step.shortfall_price >= step.surplus_price) else 0.0
        for t in range(steps):
            if ready[8, t] and not (held and modes[day, t]):
                added, first = 0, ready[0, t]
                cost += ready[1, t]
                for row in (2, 4, 6):
                    new_lengths[np.uintp(added)], new_slopes[np.uintp(added)] = ready[row, t], ready[row + 1, t]
                    added += ready[row, t] > 0
            else:
                step, constant = step_at(day, t)
                added, first, first_cost = segments(plant, step, new_lengths, new_slopes)
                if added < 0:
                    cost = np.inf
                    break
                cost += constant + first_cost
            low, high = low + first, high + first

            slopes[head - 1] = -np.inf
            source = tail - 1
            tail += added
            for new in range(added - 1, -1, -1):
                slope = new_slopes[new]
                while slopes[np.uintp(source)] > slope:
                    slopes[np.uintp(source + new + 1)] = slopes[np.uintp(source)]
                    lengths[np.uintp(source + new + 1)] = lengths[np.uintp(source)]
                    source -= 1
                slopes[np.uintp(source + new + 1)], lengths[np.uintp(source + new + 1)] = slope, new_lengths[new]
                high += new_lengths[new]

            # The day ends where it began (10d).
            lowest, highest = (plant.lowest_energy, plant.highest_energy) if t < steps - 1 else (0.0, 0.0)
            if max(low - highest, lowest - high) > ENERGY_TOLERANCE:
                cost = np.inf
                break
            floor, ceiling = -np.inf, np.inf
            excess = lowest - low
            while excess > 0 and head < tail:
                floor, length = slopes[np.uintp(head)], lengths[np.uintp(head)]
                cost += floor * min(length, excess)
                lengths[np.uintp(head)] = length - excess
                head += length <= excess
                excess -= length
            excess = high - highest
            while excess > 0 and head < tail:
                ceiling, length = slopes[np.uintp(tail - 1)], lengths[np.uintp(tail - 1)]
                lengths[np.uintp(tail - 1)] = length - excess
                tail -= length <= excess
                excess -= length
            low, high = max(low, lowest), min(high, highest)
            floors[t], ceilings[t] = floor, ceiling
        costs[day] = scale * cost

        if subgradients.size:
            # Energy keeps its marginal value from step to step, except where a limit of the storage was reached.
            energy_value = 0.0
            for t in range(steps - 1, -1, -1):
                energy_value = min(max(energy_value, floors[t]), ceilings[t])
                if energy_values.size:
                    energy_values[day, t] = energy_value
                step, _ = step_at(day, t)
                subgradients[day, t] = scale * (price[day, t] - imbalance_price(plant, step, energy_value))


@compiled_inline
def _step(
    plant: Plant,
    price: float,
    wind: float,
    load: float,
    offer: float,
    relaxed: bool,
    mode: int,
    least_offer: float,
    most_offer: float,
) -> tuple[Step, float]:
    """The convex stand-in for a step, and the part of its cost that no dispatch changes."""
    buying, selling = settlement_prices(plant, price)
    constant, power = price * offer, plant.storage_power
    if mode & SHORT:
        selling = buying
    elif mode & LONG:
        buying = selling
    elif buying < selling:
        # Concave in the imbalance: its chord over all imbalances that can occur lies below it.
        left = min(max(load - wind - power, -plant.grid_limit) - most_offer, 0.0)
        right = max(min(load + power, plant.grid_limit) - least_offer, 0.0)
        chord = (buying * right - selling * left) / (right - left) if right > left else selling
        constant += (selling - chord) * left
        buying = selling = chord
    charge, discharge = 0.0 if mode & DISCHARGING else power, 0.0 if mode & CHARGING else power
    return Step(wind, load, offer, buying, selling, charge, discharge, relaxed), constant


@compiled_inline
def _unheld_step(plant: Plant, price: float, wind: float, load: float, offer: float) -> Step:
    buying, selling = settlement_prices(plant, price)
    return Step(wind, load, offer, buying, selling, plant.storage_power, plant.storage_power, False)


@compiled_inline
def _is_plain(plant: Plant, step: Step) -> bool:
    """The usual step: no wish to curtail, and no limit in reach."""
    net = step.load - step.wind
    return (
        (step.surplus_price > 0)
        & (net - plant.storage_power >= max(-plant.grid_limit, step.offer - plant.surplus_limit))
        & (net + plant.storage_power <= min(plant.grid_limit, step.offer + plant.shortfall_limit))
    )


@compiled_inline
def _plain_segments(plant: Plant, step: Step) -> tuple[float, float, tuple[tuple[float, float], ...]]:
    """A short cut for `segments` in a plain step: the least energy, its cost, and three (length, slope) pairs."""
    gap, power = step.offer - (step.load - step.wind), plant.storage_power
    into, out_of = plant.charge_efficiency, plant.discharge_efficiency
    per_into, per_out_of = 1 / into, 1 / out_of
    buying, selling = step.shortfall_price, step.surplus_price
    below, above = max(min(gap, 0.0), -power), min(max(gap, 0.0), power)
    pieces = (
        ((power + below) * per_out_of, selling * out_of),
        (above * into - below * per_out_of, buying * out_of if gap < 0 else selling * per_into),
        ((power - above) * into, buying * per_into),
    )
    imbalance = -gap - power
    return -power * per_out_of, max(imbalance * buying, imbalance * selling), pieces
