"""This module gives the cost of one step of problem (10) as a function of the energy stored, with the offer fixed.

- The *draw* is the power that the storage takes: its charging less its discharging.
- The *gain* is the rise of the stored energy that results, after losses (10c). It is negative when discharging.
- The *exchange* is the power from the grid. By the balance (10i), it is the load plus the draw, less the wind used.
- The *imbalance* is the exchange less the offer. Above 0 it is a *shortfall*, and below 0 a *surplus*.

For a given gain, the only choice left is how much wind to curtail (10h). The plant curtails so that the exchange comes
as near as it can to the cheapest one, and settles the imbalance. That cost is piecewise linear in the gain.

Costs here are a price times kW, and leave out the offer's day-ahead cost. Callers multiply them by Δt / 1000.
"""

from typing import NamedTuple

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled_inline
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, Plant

MAX_SEGMENTS = 4  # a step's cost has at most three kinks


class Step(NamedTuple):
    """A step holds all that one time step's cost depends on, besides the plant.

    A `charge_limit` or `discharge_limit` of 0 fixes the binary of (10e). `relaxed` lets that binary lie between 0 and
    1, so that the storage can charge and discharge at once. That wastes energy, which pays at a negative price.
    """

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
    """Return what a shortfall costs and what a surplus earns. This is `settlement.settlement_prices` for one step."""
    basis = abs(price) if plant.absolute_rule else price
    return price + (plant.shortfall_factor - 1) * basis, price - (1 - plant.surplus_factor) * basis


@compiled_inline
def step_segments(plant: Plant, step: Step, lengths: Floats, slopes: Floats) -> tuple[int, float, float]:
    """Write the linear segments of the step's cost into `lengths` and `slopes`, from the least gain up.

    Return their count, the least gain, and the cost of that gain. The count is −1 if no dispatch keeps the limits.
    """
    min_exchange, target, max_exchange = _exchange_range(plant, step)
    load, net_load = step.load, step.load - step.wind  # the exchange of an idle storage, with no wind and with all
    min_gain = max(-step.discharge_limit / plant.discharge_efficiency, _least_gain(plant, step, min_exchange - load))
    max_gain = min(step.charge_limit * plant.charge_efficiency, _gain(plant, max_exchange - net_load))
    if min_gain > max_gain + ENERGY_TOLERANCE:
        return -1, 0.0, 0.0
    # One kink is at a gain of 0, where the storage turns. The two others, `low` and `high`, are where the exchange
    # passes the offer, and where curtailing starts or ceases to keep the exchange at its target.
    wants_least = not _wants_most(step) and step.surplus_price >= 0
    low = _gain(plant, min_exchange - net_load) if wants_least else _least_gain(plant, step, step.offer - load)
    high = _least_gain(plant, step, max_exchange - load) if _wants_most(step) else _gain(plant, step.offer - net_load)
    count, start = 0, min_gain
    for kink in (min(low, 0.0), max(low, min(high, 0.0)), max(high, 0.0), max_gain):  # in rising order
        end = min(kink, max_gain)
        if end > start:
            middle = 0.5 * (start + end)
            exchange, rate = _exchange_and_rate(plant, step, middle, target)
            lengths[count] = end - start
            slopes[count] = rate * (step.shortfall_price if exchange > step.offer else step.surplus_price)
            count, start = count + 1, end
    imbalance = _exchange_and_rate(plant, step, min_gain, target)[0] - step.offer
    return count, min_gain, imbalance * (step.shortfall_price if imbalance > 0 else step.surplus_price)


@compiled_inline
def cheapest_exchange(plant: Plant, step: Step, gain: float) -> float:
    """Return the cheapest exchange with the grid that this gain allows."""
    return _exchange_and_rate(plant, step, gain, _exchange_range(plant, step)[1])[0]


@compiled_inline
def imbalance_price(plant: Plant, step: Step, energy_value: float) -> float:
    """Return what one more kW of offer is worth in a relaxed step, if stored energy is worth `energy_value`.

    This is the dual value of the balance (10i), and is read off a merit order. The plant takes the least power at full
    discharge with all wind. It puts each further kW to its best use: discharging less, then charging, then curtailing.
    If stored energy has a negative value, curtailing comes first. The plant can also settle the kW as an imbalance,
    which keeps its worth between the two settlement prices.
    """
    spare = step.offer - (step.load - step.wind - step.discharge_limit)  # the offer beyond that least power
    draw_range = step.discharge_limit + step.charge_limit
    if spare < 0:
        return step.shortfall_price
    if spare >= draw_range + step.wind:
        return step.surplus_price
    worth = 0.0  # of curtailing
    if energy_value < 0:
        if spare >= step.wind:
            worth = energy_value / _relaxed_rate(plant, step)
    elif spare < step.discharge_limit:
        worth = energy_value / plant.discharge_efficiency
    elif spare < draw_range:
        worth = energy_value * plant.charge_efficiency
    return min(max(worth, step.surplus_price), step.shortfall_price)


@compiled_inline
def _gain(plant: Plant, draw: float) -> float:
    """Return the gain (10c) of a storage that only charges or only discharges."""
    return draw * plant.charge_efficiency if draw > 0 else draw / plant.discharge_efficiency


@compiled_inline
def _exchange_range(plant: Plant, step: Step) -> tuple[float, float, float]:
    """Return the least, the cheapest and the greatest exchange that (10g) and (10j) allow.

    The cheapest is the *target* of curtailing. It is the least exchange if power costs money, and the greatest if
    taking power earns money. It is the offer if a shortfall and a surplus both cost money.
    """
    min_exchange = max(-plant.grid_limit, step.offer - plant.surplus_limit)
    max_exchange = min(plant.grid_limit, step.offer + plant.shortfall_limit)
    if _wants_most(step):
        return min_exchange, max_exchange, max_exchange
    return min_exchange, step.offer if step.surplus_price < 0 else min_exchange, max_exchange


@compiled_inline
def _wants_most(step: Step) -> bool:
    """Tell whether the cost falls as the exchange rises, so that the plant takes all the power that it can."""
    return step.shortfall_price <= 0 and step.shortfall_price + step.surplus_price < 0


@compiled_inline
def _exchange_and_rate(plant: Plant, step: Step, gain: float, target: float) -> tuple[float, float]:
    """Return the exchange nearest to `target` that curtailing allows at this gain, and its derivative in the gain."""
    rate = 1 / plant.charge_efficiency if gain > 0 else plant.discharge_efficiency  # the draw for a unit of gain
    with_all_wind = step.load - step.wind + gain * rate
    if with_all_wind > target:
        return with_all_wind, rate
    without_wind = step.load + gain * rate
    if _can_waste(step):
        rate = _relaxed_rate(plant, step)
        without_wind = step.load + step.charge_limit - (step.charge_limit * plant.charge_efficiency - gain) * rate
    return (without_wind, rate) if without_wind < target else (target, 0.0)


@compiled_inline
def _least_gain(plant: Plant, step: Step, draw: float) -> float:
    """Return the least gain that this draw can give, which is by wasting energy if the step allows that."""
    if _can_waste(step):
        return step.charge_limit * plant.charge_efficiency - (step.charge_limit - draw) / _relaxed_rate(plant, step)
    return _gain(plant, draw)


@compiled_inline
def _can_waste(step: Step) -> bool:
    """Tell whether the storage may charge and discharge at once."""
    return step.relaxed and step.charge_limit > 0 and step.discharge_limit > 0


@compiled_inline
def _relaxed_rate(plant: Plant, step: Step) -> float:
    """Return the draw for one more unit of gain if the storage wastes all that it can.

    Such a storage mixes full discharge with full charge, so this is the slope of the line between those two.
    """
    gain_range = step.charge_limit * plant.charge_efficiency + step.discharge_limit / plant.discharge_efficiency
    return (step.charge_limit + step.discharge_limit) / gain_range
