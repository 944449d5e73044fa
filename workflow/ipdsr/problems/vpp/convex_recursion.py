"""This module costs an offer by dynamic programming where each step's cost is convex, and finds its subgradient.

With the offer fixed, the steps of a day in problem (10) are linked only by the storage. The state is therefore the
*level*, the energy in the storage. Let c_t(e) be the least cost of step t if the level has the *gain* e (`step_cost`).
The *value function* V_t(s) is the least cost of the first t steps that ends at the level s:

    V_0(0) = 0,    V_t(s) = min over e of  V_{t−1}(s − e) + c_t(e),    for s within the limits (10f)

The day ends at the level where it began (10d), so it costs V_T(0).

If each c_t is convex and piecewise linear, so is each V_t. We store it as its lowest level, the cost there, and a list
of *segments* (length, slope) in order of slope. The minimum above then just merges the segments of c_t into that list,
since the cheapest energy is stored first. The limits (10f) trim the list at both ends.

The step costs are convex at prices of 0 or more. At a negative price the binaries of (10e) and (10j) matter. They are
then relaxed or fixed here, which gives a lower or an upper bound; `general_recursion` gives the exact cost.
"""

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.step_cost import MAX_SEGMENTS, Step, imbalance_price, settlement_prices, step_segments

# A step's *mode* is a sum of these flags. The first two fix the storage's binary (10e). The others fix the balancing
# binary (10j), to a shortfall or to a surplus. A binary with neither of its flags is relaxed.
CHARGING, DISCHARGING, SHORTFALL, SURPLUS = 1, 2, 4, 8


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
    """Cost the offer on each of N days, and write the results into the last three arguments.

    Args:
        plant: The plant's limits.
        days: The prices, wind and load.
        offer: The offer for each of the T steps.
        relaxed: Whether the storage may charge and discharge at once. If not, the costs are exact on days without a
            negative price. If so, they are convex in the offer: a lower bound on the exact costs if `modes` is empty,
            and an upper bound if it fixes all binaries.
        modes: The N × T modes, or an empty array to fix no binary.
        offer_range: The 2 × T least and greatest offers for which the relaxation must be valid.
        costs: Receives the N costs (10b). A cost is infinite if no dispatch keeps the limits.
        subgradients: Receives the N × T slopes of the costs in the offer, unless it is empty.
        energy_values: Receives the N × T marginal values of stored energy, which are the dual values of (10c), unless
            it or `subgradients` is empty.
    """
    day_count, steps = days.price.shape
    price, wind, load = days
    capacity = MAX_SEGMENTS * steps + 2
    # The value function's segments are the entries from `head` up to `tail` of these two arrays.
    slopes, lengths = np.empty(capacity), np.empty(capacity)
    new_slopes, new_lengths = np.empty(MAX_SEGMENTS), np.empty(MAX_SEGMENTS)
    # For each step, the slopes at which the lower and the upper limit cut the value function; infinite if they did not.
    floors, ceilings = np.empty(steps), np.empty(steps)
    # A column is the result of `_plain_segments` for one step. Row 0 is its least gain, and row 1 the cost of that with
    # the offer's. Rows 2 to 7 are three pairs of length and slope. Row 8 tells whether the step is plain, so they hold.
    plain = np.empty((9, steps))
    to_money = plant.step_hours / KW_PER_MW
    has_modes = modes.size > 0

    def step_at(day: int, t: int) -> tuple[Step, float]:
        mode, min_offer, max_offer = modes[day, t] if has_modes else np.uint8(0), offer_range[0, t], offer_range[1, t]
        return _convex_step(
            plant, price[day, t], wind[day, t], load[day, t], offer[t], relaxed, mode, min_offer, max_offer
        )

    # An index is cast to `np.uintp` so that Numba leaves out its check for a negative one.
    for day in range(day_count):
        head, tail = 1, 1  # entry 0 is kept free for the merge's sentinel
        low, high, cost = 0.0, 0.0, 0.0  # the range of levels that can be reached, and the cost of the lowest

        # The plain steps are prepared in a separate loop. That is quicker than doing it between the merges, whose
        # branches the processor cannot predict.
        for t in range(steps):
            step = _exact_step(plant, price[day, t], wind[day, t], load[day, t], offer[t])
            min_gain, min_gain_cost, segments = _plain_segments(plant, step)
            plain[0, t], plain[1, t] = min_gain, price[day, t] * offer[t] + min_gain_cost
            (plain[2, t], plain[3, t]), (plain[4, t], plain[5, t]), (plain[6, t], plain[7, t]) = segments
            plain[8, t] = 1.0 if _is_plain(plant, step) & (step.shortfall_price >= step.surplus_price) else 0.0

        for t in range(steps):
            # 1. Get the step's cost c_t: its least gain, the cost of that, and `new_count` segments from there up.
            if plain[8, t] and not (has_modes and modes[day, t]):
                new_count, min_gain = 0, plain[0, t]
                cost += plain[1, t]
                for row in (2, 4, 6):
                    new_lengths[np.uintp(new_count)], new_slopes[np.uintp(new_count)] = plain[row, t], plain[row + 1, t]
                    new_count += plain[row, t] > 0  # a segment without length is overwritten by the next
            else:
                step, constant = step_at(day, t)
                new_count, min_gain, min_gain_cost = step_segments(plant, step, new_lengths, new_slopes)
                if new_count < 0:
                    cost = np.inf
                    break
                cost += constant + min_gain_cost
            low, high = low + min_gain, high + min_gain

            # 2. Merge the new segments into the list, in place and from the steepest down.
            slopes[head - 1] = -np.inf  # the sentinel, which ends the inner loop
            old = tail - 1
            tail += new_count
            for new in range(new_count - 1, -1, -1):
                slope = new_slopes[new]
                while slopes[np.uintp(old)] > slope:
                    slopes[np.uintp(old + new + 1)] = slopes[np.uintp(old)]
                    lengths[np.uintp(old + new + 1)] = lengths[np.uintp(old)]
                    old -= 1
                slopes[np.uintp(old + new + 1)], lengths[np.uintp(old + new + 1)] = slope, new_lengths[new]
                high += new_lengths[new]

            # 3. Trim the list to the limits (10f). After the last step, only the initial level is allowed (10d).
            min_level, max_level = (plant.lowest_energy, plant.highest_energy) if t < steps - 1 else (0.0, 0.0)
            if max(low - max_level, min_level - high) > ENERGY_TOLERANCE:
                cost = np.inf
                break
            floor, ceiling = -np.inf, np.inf
            excess = min_level - low
            while excess > 0 and head < tail:  # the cheapest energy must be stored, and is paid for
                floor, length = slopes[np.uintp(head)], lengths[np.uintp(head)]
                cost += floor * min(length, excess)
                lengths[np.uintp(head)] = length - excess
                head += length <= excess
                excess -= length
            excess = high - max_level
            while excess > 0 and head < tail:  # the most expensive energy does not fit, and is dropped
                ceiling, length = slopes[np.uintp(tail - 1)], lengths[np.uintp(tail - 1)]
                lengths[np.uintp(tail - 1)] = length - excess
                tail -= length <= excess
                excess -= length
            low, high = max(low, min_level), min(high, max_level)
            floors[t], ceilings[t] = floor, ceiling
        costs[day] = to_money * cost

        if subgradients.size:
            # Go back through the day for the dual values. Energy keeps its marginal value from step to step, unless
            # that lies outside the slopes that survived the trimming: the storage is then at a limit.
            energy_value = 0.0
            for t in range(steps - 1, -1, -1):
                energy_value = min(max(energy_value, floors[t]), ceilings[t])
                if energy_values.size:
                    energy_values[day, t] = energy_value
                step, _ = step_at(day, t)
                # One more kW of offer costs the day-ahead price, and saves what that kW is worth during the day.
                subgradients[day, t] = to_money * (price[day, t] - imbalance_price(plant, step, energy_value))


@compiled_inline
def _convex_step(
    plant: Plant,
    price: float,
    wind: float,
    load: float,
    offer: float,
    relaxed: bool,
    mode: int,
    min_offer: float,
    max_offer: float,
) -> tuple[Step, float]:
    """Return the step with its binaries fixed at `mode` or relaxed, and the part of its cost that is constant."""
    shortfall_price, surplus_price = settlement_prices(plant, price)
    constant, power = price * offer, plant.storage_power
    # A surplus that earns more than a shortfall costs makes the cost concave in the imbalance. Either price alone then
    # gives a line above that cost, and the chord over all imbalances that can occur gives a line below it.
    if mode & SHORTFALL:
        surplus_price = shortfall_price
    elif mode & SURPLUS:
        shortfall_price = surplus_price
    elif shortfall_price < surplus_price:
        left = min(max(load - wind - power, -plant.grid_limit) - max_offer, 0.0)  # the least imbalance
        right = max(min(load + power, plant.grid_limit) - min_offer, 0.0)  # the greatest
        chord = (shortfall_price * right - surplus_price * left) / (right - left) if right > left else surplus_price
        constant += (surplus_price - chord) * left
        shortfall_price = surplus_price = chord
    charge_limit, discharge_limit = 0.0 if mode & DISCHARGING else power, 0.0 if mode & CHARGING else power
    return Step(wind, load, offer, shortfall_price, surplus_price, charge_limit, discharge_limit, relaxed), constant


@compiled_inline
def _exact_step(plant: Plant, price: float, wind: float, load: float, offer: float) -> Step:
    """Return the step as problem (10) has it, with no binary fixed or relaxed."""
    shortfall_price, surplus_price = settlement_prices(plant, price)
    return Step(wind, load, offer, shortfall_price, surplus_price, plant.storage_power, plant.storage_power, False)


@compiled_inline
def _is_plain(plant: Plant, step: Step) -> bool:
    """Tell whether the step is *plain*, as most are: curtailing never pays, and the exchange can reach no limit."""
    net_load = step.load - step.wind
    return (
        (step.surplus_price > 0)
        & (net_load - plant.storage_power >= max(-plant.grid_limit, step.offer - plant.surplus_limit))
        & (net_load + plant.storage_power <= min(plant.grid_limit, step.offer + plant.shortfall_limit))
    )


@compiled_inline
def _plain_segments(plant: Plant, step: Step) -> tuple[float, float, tuple[tuple[float, float], ...]]:
    """Return the least gain of a plain step, its imbalance cost, and the three segments (length, slope) above it.

    This is a short cut for `step_segments`. From full discharge to full charge, the slope changes twice: where the
    storage turns from discharging to charging, and where a surplus turns into a shortfall.
    """
    balancing_draw, power = step.offer - (step.load - step.wind), plant.storage_power  # that draw leaves no imbalance
    eta_charge, eta_discharge = plant.charge_efficiency, plant.discharge_efficiency
    per_eta_charge, per_eta_discharge = 1 / eta_charge, 1 / eta_discharge
    shortfall_price, surplus_price = step.shortfall_price, step.surplus_price
    low_kink, high_kink = max(min(balancing_draw, 0.0), -power), min(max(balancing_draw, 0.0), power)  # as draws
    segments = (
        ((power + low_kink) * per_eta_discharge, surplus_price * eta_discharge),  # discharging, with a surplus
        (  # discharging with a shortfall, or else charging with a surplus
            high_kink * eta_charge - low_kink * per_eta_discharge,
            shortfall_price * eta_discharge if balancing_draw < 0 else surplus_price * per_eta_charge,
        ),
        ((power - high_kink) * eta_charge, shortfall_price * per_eta_charge),  # charging, with a shortfall
    )
    imbalance = -balancing_draw - power  # at full discharge
    return -power * per_eta_discharge, max(imbalance * shortfall_price, imbalance * surplus_price), segments
