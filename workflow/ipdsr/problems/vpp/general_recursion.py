"""The exact recourse at any prices, with the dispatch that attains it.

The least cost of reaching each level of stored energy is piecewise linear but not convex. A step splits it and its
own cost into convex runs, combines each pair as the convex recursion does, and keeps the lower envelope.
"""

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.problems.vpp.piecewise import convex_run_end, convolve, copy, lower_into, trim, value_at
from ipdsr.problems.vpp.plant import ENERGY_TOLERANCE, KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.step_cost import MAX_SEGMENTS, Step, exchange, segments, settlement_prices

FIRST_CAPACITY = 256
COLLINEAR = 1e-13  # of the most that the storage can earn in a step or a cycle


@compiled
def general_costs(plant: Plant, days: Days, offer: Floats, costs: Floats, dispatch: Floats) -> None:
    """Fill in `costs`, and unless it is empty the N × T × 2 `dispatch`: stored energy and exchange."""
    count, steps = days.price.shape
    capacity, day = FIRST_CAPACITY, 0
    step_costs = np.empty((steps, MAX_SEGMENTS + 1, 2))
    sizes = np.empty((steps + 1, 2), np.intp)  # points of the value function before each step, and of its cost
    while day < count:
        values, work = np.empty((steps + 1, capacity, 2)), np.empty((4, capacity, 2))
        while day < count:
            costs[day] = _forward(plant, days, day, offer, values, step_costs, sizes, work)
            if np.isnan(costs[day]):
                break
            if dispatch.size and np.isfinite(costs[day]):
                _backward(plant, days, day, offer, values, step_costs, sizes, dispatch[day])
            day += 1
        capacity *= 2


@compiled_inline
def _forward(
    plant: Plant, days: Days, day: int, offer: Floats, values: Floats, step_costs: Floats, sizes: Floats, work: Floats
) -> float:
    """The day's cost; NaN if `work` is too small for it."""
    lengths, slopes = np.empty(MAX_SEGMENTS), np.empty(MAX_SEGMENTS)
    reach = plant.highest_energy - plant.lowest_energy + plant.storage_power
    tolerance = COLLINEAR * np.abs(days.price[day]).max() * reach
    total, steps = 0.0, len(offer)
    values[0, 0], sizes[0, 0] = 0.0, 1
    result = work[0]
    for t in range(steps):
        added, first, first_cost = segments(plant, _step(plant, days, day, t, offer), lengths, slopes)
        if added < 0:
            return np.inf
        total += days.price[day, t] * offer[t] + first_cost
        cost = step_costs[t]
        cost[0, 0], cost[0, 1] = first, 0.0
        for i in range(added):
            cost[i + 1, 0], cost[i + 1, 1] = cost[i, 0] + lengths[i], cost[i, 1] + lengths[i] * slopes[i]
        sizes[t, 1] = added + 1

        count = _advance(values[t], sizes[t, 0], cost, added + 1, work, tolerance)
        if count < 0:
            return np.nan
        lowest, highest = (plant.lowest_energy, plant.highest_energy) if t < steps - 1 else (0.0, 0.0)
        if max(result[0, 0] - highest, lowest - result[count - 1, 0]) > ENERGY_TOLERANCE:
            return np.inf
        value = values[t + 1]
        sizes[t + 1, 0] = trim(result, count, lowest, highest, value, tolerance)
        # Small values keep the test for collinear points sharp.
        level = value[0, 1]
        total += level
        for i in range(sizes[t + 1, 0]):
            value[i, 1] -= level
    return total * plant.step_hours / KW_PER_MW


@compiled_inline
def _advance(value: Floats, value_count: int, cost: Floats, cost_count: int, work: Floats, tolerance: float) -> int:
    """Put the next value function in work[0] and return its size, or −1 if it does not fit.

    Runs are added from left to right, one run of the cost at a time, so that each envelope so far is continuous.
    """
    result, partial, pair, scratch = work[0], work[1], work[2], work[3]
    room = len(scratch) // 2
    count, j = 0, 0
    while count == 0 or j < cost_count - 1:
        j_end = convex_run_end(cost, cost_count, j)
        i = convex_run_end(value, value_count, 0)
        if value_count + cost_count > room:
            return -1
        size = convolve(value, 0, i, cost, j, j_end, partial)
        while i < value_count - 1:
            i_end = convex_run_end(value, value_count, i)
            pair_size = convolve(value, i, i_end, cost, j, j_end, pair)
            if size + pair_size > room:
                return -1
            size, i = lower_into(partial, size, pair, pair_size, scratch, tolerance), i_end
        if count + size > room:
            return -1
        count = (
            lower_into(result, count, partial, size, scratch, tolerance) if count else copy(partial, 0, size, result, 0)
        )
        j = j_end
    return count


@compiled_inline
def _backward(
    plant: Plant, days: Days, day: int, offer: Floats, values: Floats, step_costs: Floats, sizes: Floats, out: Floats
) -> None:
    """Trace the best path back. A best move starts at a breakpoint of the value function or is one of the cost."""
    level = 0.0
    for t in range(len(offer) - 1, -1, -1):
        value, value_count, cost, cost_count = values[t], sizes[t, 0], step_costs[t], sizes[t, 1]
        least = max(cost[0, 0], level - value[value_count - 1, 0])
        most = min(cost[cost_count - 1, 0], level - value[0, 0])
        best, best_move = np.inf, least
        for i in range(cost_count + value_count):
            move = min(max(cost[i, 0] if i < cost_count else level - value[i - cost_count, 0], least), most)
            total = value_at(cost, cost_count, move) + value_at(value, value_count, level - move)
            if total < best:
                best, best_move = total, move
        out[t, 0], out[t, 1] = best_move, exchange(plant, _step(plant, days, day, t, offer), best_move)
        level -= best_move


@compiled_inline
def _step(plant: Plant, days: Days, day: int, t: int, offer: Floats) -> Step:
    buying, selling = settlement_prices(plant, days.price[day, t])
    power = plant.storage_power
    return Step(days.wind[day, t], days.load[day, t], offer[t], buying, selling, power, power, False)
