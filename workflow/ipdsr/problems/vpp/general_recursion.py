"""This module costs an offer exactly at any prices, by dynamic programming, and finds the dispatch of that cost.

The recursion is that of `convex_recursion`, which defines the terms:

    V_t(s) = min over e of  V_{t−1}(s − e) + c_t(e)

At a negative price, the step's cost c_t and the value function V_t are still piecewise linear, but no longer convex.
So both are stored by their breakpoints (`piecewise`), and split into *runs*, the longest pieces that are convex. For
one run of each, the minimum merges their segments, as in the convex case. V_t is the lower envelope over all pairs.
"""

import numpy as np

from ipdsr.arrays import Floats, Indices
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.problems.vpp.piecewise import convex_run_end, convolve, copy_points, lower_envelope, trim, value_at
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.step_cost import MAX_SEGMENTS, Step, cheapest_exchange, settlement_prices, step_segments

FIRST_CAPACITY = 256  # breakpoints of a function; it is doubled whenever a day needs more
# A breakpoint is dropped if it is this near to the line through its neighbours, as a share of the most that the
# storage can earn in a step or a cycle.
COLLINEAR_TOLERANCE = 1e-13


@compiled
def general_costs(plant: Plant, days: Days, offer: Floats, costs: Floats, dispatch: Floats) -> None:
    """Cost the offer on each of N days, and write the results into the last two arguments.

    `costs` receives the N costs (10b), which are infinite where no dispatch keeps the limits. Unless it is empty, the
    N × T × 2 `dispatch` receives each step's gain of stored energy and its exchange with the grid.
    """
    day_count, steps = days.price.shape
    capacity, day = FIRST_CAPACITY, 0
    step_costs = np.empty((steps, MAX_SEGMENTS + 1, 2))
    counts = np.empty((steps + 1, 2), np.intp)  # row t counts the breakpoints in `values[t]` and in `step_costs[t]`
    while day < day_count:
        # `values[t]` is the value function before step t. `work` has room for four more functions.
        values, work = np.empty((steps + 1, capacity, 2)), np.empty((4, capacity, 2))
        while day < day_count:
            costs[day] = _forward(plant, days, day, offer, values, step_costs, counts, work)
            if np.isnan(costs[day]):
                break  # the same day is tried again with larger arrays
            if dispatch.size and np.isfinite(costs[day]):
                _backward(plant, days, day, offer, values, step_costs, counts, dispatch[day])
            day += 1
        capacity *= 2


@compiled_inline
def _forward(
    plant: Plant, days: Days, day: int, offer: Floats, values: Floats, step_costs: Floats, counts: Indices, work: Floats
) -> float:
    """Run the recursion through one day, and return its cost, or NaN if `work` is too small.

    It leaves each step's functions in `values`, `step_costs` and `counts`, for `_backward`. Each function is shifted
    to be 0 at its first breakpoint, and `total` collects the shifts.
    """
    lengths, slopes = np.empty(MAX_SEGMENTS), np.empty(MAX_SEGMENTS)
    energy_scale = plant.highest_energy - plant.lowest_energy + plant.storage_power
    tolerance = COLLINEAR_TOLERANCE * np.abs(days.price[day]).max() * energy_scale
    total, steps = 0.0, len(offer)
    values[0, 0], counts[0, 0] = 0.0, 1  # the single point V_0(0) = 0
    untrimmed = work[0]
    for t in range(steps):
        # 1. Turn the segments of the step's cost into breakpoints.
        segment_count, min_gain, min_gain_cost = step_segments(
            plant, _exact_step(plant, days, day, t, offer), lengths, slopes
        )
        if segment_count < 0:
            return np.inf
        total += days.price[day, t] * offer[t] + min_gain_cost
        cost = step_costs[t]
        cost[0, 0], cost[0, 1] = min_gain, 0.0
        for i in range(segment_count):
            cost[i + 1, 0], cost[i + 1, 1] = cost[i, 0] + lengths[i], cost[i, 1] + lengths[i] * slopes[i]
        counts[t, 1] = segment_count + 1

        # 2. Take the minimum over the step's gain.
        count = _next_value_function(values[t], counts[t, 0], cost, segment_count + 1, work, tolerance)
        if count < 0:
            return np.nan

        # 3. Trim the result to the limits (10f). After the last step, only the initial level is allowed (10d).
        min_level, max_level = (plant.lowest_energy, plant.highest_energy) if t < steps - 1 else (0.0, 0.0)
        if max(untrimmed[0, 0] - max_level, min_level - untrimmed[count - 1, 0]) > ENERGY_TOLERANCE:
            return np.inf
        value = values[t + 1]
        counts[t + 1, 0] = trim(untrimmed, count, min_level, max_level, value, tolerance)
        # Small values keep the test for collinear points sharp.
        shift = value[0, 1]
        total += shift
        for i in range(counts[t + 1, 0]):
            value[i, 1] -= shift
    return total * plant.step_hours / KW_PER_MW


@compiled_inline
def _next_value_function(
    value: Floats, value_count: int, cost: Floats, cost_count: int, work: Floats, tolerance: float
) -> int:
    """Write min over e of value(s − e) + cost(e) into `work[0]`. Return its count of breakpoints, or −1 if too many.

    The value function's current run is from its breakpoint i to `i_end`, and the cost's is from j to `j_end`. `pair` is
    the minimum over these two runs, `partial` is the envelope of the pairs with this run of the cost, and `result` is
    the envelope of all. Going from left to right in this order keeps each envelope continuous, as `piecewise` needs.
    """
    result, partial, pair, scratch = work[0], work[1], work[2], work[3]
    max_count = len(scratch) // 2  # an envelope may have a crossing for each breakpoint
    count, j = 0, 0
    while count == 0 or j < cost_count - 1:
        j_end = convex_run_end(cost, cost_count, j)
        i = convex_run_end(value, value_count, 0)
        if value_count + cost_count > max_count:
            return -1
        partial_count = convolve(value, 0, i, cost, j, j_end, partial)
        while i < value_count - 1:
            i_end = convex_run_end(value, value_count, i)
            pair_count = convolve(value, i, i_end, cost, j, j_end, pair)
            if partial_count + pair_count > max_count:
                return -1
            partial_count, i = lower_envelope(partial, partial_count, pair, pair_count, scratch, tolerance), i_end
        if count + partial_count > max_count:
            return -1
        count = (
            lower_envelope(result, count, partial, partial_count, scratch, tolerance)
            if count
            else copy_points(partial, 0, partial_count, result, 0)
        )
        j = j_end
    return count


@compiled_inline
def _backward(
    plant: Plant, days: Days, day: int, offer: Floats, values: Floats, step_costs: Floats, counts: Indices, out: Floats
) -> None:
    """Trace the best path back from the day's end, and write each step's gain and exchange into the T × 2 `out`.

    The best gain e minimises V_{t−1}(level − e) + c_t(e). That sum is piecewise linear, so it is enough to try the
    breakpoints of its two parts.
    """
    level = 0.0
    for t in range(len(offer) - 1, -1, -1):
        value, value_count, cost, cost_count = values[t], counts[t, 0], step_costs[t], counts[t, 1]
        min_gain = max(cost[0, 0], level - value[value_count - 1, 0])
        max_gain = min(cost[cost_count - 1, 0], level - value[0, 0])
        best_total, best_gain = np.inf, min_gain
        for i in range(cost_count + value_count):
            gain = min(max(cost[i, 0] if i < cost_count else level - value[i - cost_count, 0], min_gain), max_gain)
            total = value_at(cost, cost_count, gain) + value_at(value, value_count, level - gain)
            if total < best_total:
                best_total, best_gain = total, gain
        out[t, 0], out[t, 1] = best_gain, cheapest_exchange(plant, _exact_step(plant, days, day, t, offer), best_gain)
        level -= best_gain


@compiled_inline
def _exact_step(plant: Plant, days: Days, day: int, t: int, offer: Floats) -> Step:
    """Return step t of the day as problem (10) has it, with no binary fixed or relaxed."""
    shortfall_price, surplus_price = settlement_prices(plant, days.price[day, t])
    power = plant.storage_power
    return Step(days.wind[day, t], days.load[day, t], offer[t], shortfall_price, surplus_price, power, power, False)
