"""One step's cost as a piecewise-linear function of the energy that it stores, with the offer fixed.

Costs here are price × kW; callers multiply by Δt / 1000.
"""

from typing import NamedTuple

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled_inline
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, Plant

MAX_SEGMENTS = 4


class Step(NamedTuple):
    """`relaxed` lets the storage charge and discharge at once, within the convex hull of the two modes."""

    wind: float
    load: float
    offer: float
    shortfall_price: float
    surplus_price: float
    charge_limit: float
    discharge_limit: float
    relaxed: bool


@compiled_inline
def settlement_prices(plant: Plant, price: float) -> tuple[float, float]:
    basis = abs(price) if plant.absolute_rule else price
    return price + (plant.shortfall_factor - 1) * basis, price - (1 - plant.surplus_factor) * basis


@compiled_inline
def segments(plant: Plant, step: Step, lengths: Floats, slopes: Floats) -> tuple[int, float, float]:
    """Fill in the segments from the least stored energy up. Return their count, that energy and its imbalance cost.

    The count is −1 if no dispatch keeps the limits.
    """
    least, best, most = _exchange_range(plant, step)
    calm, net = step.load, step.load - step.wind
    first = max(-step.discharge_limit / plant.discharge_efficiency, _stored_at_most_draw(plant, step, least - calm))
    last = min(step.charge_limit * plant.charge_efficiency, stored(plant, most - net))
    if first > last + ENERGY_TOLERANCE:
        return -1, 0.0, 0.0
    # The slope changes where the exchange passes the offer or reaches its best value, and where the storage turns.
    wants_least = not _wants_most(step) and step.surplus_price >= 0
    low = stored(plant, least - net) if wants_least else _stored_at_most_draw(plant, step, step.offer - calm)
    high = _stored_at_most_draw(plant, step, most - calm) if _wants_most(step) else stored(plant, step.offer - net)
    count, start = 0, first
    for kink in (min(low, 0.0), max(low, min(high, 0.0)), max(high, 0.0), last):
        end = min(kink, last)
        if end > start:
            middle = 0.5 * (start + end)
            exchange, rate = _exchange_and_rate(plant, step, middle, best)
            lengths[count] = end - start
            slopes[count] = rate * (step.shortfall_price if exchange > step.offer else step.surplus_price)
            count, start = count + 1, end
    imbalance = _exchange_and_rate(plant, step, first, best)[0] - step.offer
    return count, first, imbalance * (step.shortfall_price if imbalance > 0 else step.surplus_price)


@compiled_inline
def exchange(plant: Plant, step: Step, energy: float) -> float:
    """The cheapest exchange with the grid while storing `energy`."""
    return _exchange_and_rate(plant, step, energy, _exchange_range(plant, step)[1])[0]


@compiled_inline
def imbalance_price(plant: Plant, step: Step, energy_value: float) -> float:
    """The price at which one more kW of offer is settled or used, in a relaxed step that values stored energy so.

    Read off the merit order of the uses of power, from full discharge with all wind up to full charge with none.
    """
    spare = step.offer - (step.load - step.wind - step.discharge_limit)
    swing = step.discharge_limit + step.charge_limit
    if spare < 0:
        return step.shortfall_price
    if spare >= swing + step.wind:
        return step.surplus_price
    worth = 0.0
    if energy_value < 0:
        if spare >= step.wind:
            worth = energy_value / _relaxed_rate(plant, step)
    elif spare < step.discharge_limit:
        worth = energy_value / plant.discharge_efficiency
    elif spare < swing:
        worth = energy_value * plant.charge_efficiency
    return min(max(worth, step.surplus_price), step.shortfall_price)


@compiled_inline
def stored(plant: Plant, power: float) -> float:
    """Equation (10c): the energy that the storage gains by drawing `power` in one mode."""
    return power * plant.charge_efficiency if power > 0 else power / plant.discharge_efficiency


@compiled_inline
def _exchange_range(plant: Plant, step: Step) -> tuple[float, float, float]:
    """The least, the cheapest and the most exchange that (10g) and (10j) allow."""
    least = max(-plant.grid_limit, step.offer - plant.surplus_limit)
    most = min(plant.grid_limit, step.offer + plant.shortfall_limit)
    if _wants_most(step):
        return least, most, most
    return least, step.offer if step.surplus_price < 0 else least, most


@compiled_inline
def _wants_most(step: Step) -> bool:
    return step.shortfall_price <= 0 and step.shortfall_price + step.surplus_price < 0


@compiled_inline
def _exchange_and_rate(plant: Plant, step: Step, energy: float, best: float) -> tuple[float, float]:
    """The exchange nearest to `best` that curtailment allows, and its derivative in the stored energy."""
    rate = 1 / plant.charge_efficiency if energy > 0 else plant.discharge_efficiency
    with_all_wind = step.load - step.wind + energy * rate
    if with_all_wind > best:
        return with_all_wind, rate
    without_wind = step.load + energy * rate
    if _can_waste(step):
        rate = _relaxed_rate(plant, step)
        without_wind = step.load + step.charge_limit - (step.charge_limit * plant.charge_efficiency - energy) * rate
    return (without_wind, rate) if without_wind < best else (best, 0.0)


@compiled_inline
def _stored_at_most_draw(plant: Plant, step: Step, power: float) -> float:
    """The least energy that drawing `power` stores."""
    if _can_waste(step):
        return step.charge_limit * plant.charge_efficiency - (step.charge_limit - power) / _relaxed_rate(plant, step)
    return stored(plant, power)


@compiled_inline
def _can_waste(step: Step) -> bool:
    return step.relaxed and step.charge_limit > 0 and step.discharge_limit > 0


@compiled_inline
def _relaxed_rate(plant: Plant, step: Step) -> float:
    """Power drawn per unit of stored energy on the line from full discharge to full charge."""
    span = step.charge_limit * plant.charge_efficiency + step.discharge_limit / plant.discharge_efficiency
    return (step.charge_limit + step.discharge_limit) / span
