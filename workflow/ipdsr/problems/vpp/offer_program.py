"""This module solves the offer problem as one compact linear program, which ends exactly at the optimum.

It is the model of `model.py` with the exchange and the surplus substituted out, and with the binaries relaxed or fixed
as in `convex_recursion.py`.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import Floats, unit_scale
from ipdsr.problems.vpp.array_program import ArrayProgram, Terms
from ipdsr.problems.vpp.convex_recursion import CHARGING, DISCHARGING, SHORTFALL, SURPLUS
from ipdsr.problems.vpp.plant import KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.recourse import Recourse
from ipdsr.problems.vpp.settlement import needed_binaries, settlement_prices
from ipdsr.risk import RiskMeasure
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.outer_approximation import solve_by_tangents
from ipdsr.solving.solution import Solution

GUESSING_STEPS = 20


def solve_offer_program(
    recourse: Recourse,
    weights: Floats,
    risk: RiskMeasure,
    offer_range: Floats,
    modes: NDArray[np.uint8],
    settings: SolverSettings,
) -> Solution:
    """Return the best offer within `offer_range`, with the binaries fixed at `modes`, or relaxed if that is empty."""
    solve = functools.partial(_solve_linearly, recourse, weights, offer_range, modes)
    return solve_by_tangents(solve, weights, risk, settings)


def _solve_linearly(
    recourse: Recourse,
    weights: Floats,
    offer_range: Floats,
    modes: NDArray[np.uint8],
    risk: RiskMeasure,
    settings: SolverSettings,
) -> tuple[Solution, Floats]:
    """Solve the program under a polyhedral risk measure, and return each day's cost too."""
    plant, days, steps = recourse.plant, recourse.days, recourse.steps
    # With a negative price this is one of several steps to a result that is not exact anyway.
    exact = not len(recourse.negative_days)
    price, price_unit = unit_scale(days.price, 10)
    power_unit = float(np.mean(np.abs(days.load) + days.wind)) / 4 or 1.0
    modes = modes if modes.size else np.zeros(price.shape, np.uint8)
    buying, selling, constant = _convex_settlement(plant, days._replace(price=price), offer_range, modes)
    net, power, limit = days.load - days.wind, plant.storage_power, plant.grid_limit
    may_waste = needed_binaries(plant, price, days.load)[0]
    strained = (days.load + power > limit) | (net - power < -limit)

    program = ArrayProgram(power_unit)
    offer = program.variables(*offer_range)
    charge = program.variables(0, np.where(modes & DISCHARGING, 0, power))
    discharge = program.variables(0, np.where(modes & CHARGING, 0, power))
    open_end = np.broadcast_to(np.arange(steps) < steps - 1, price.shape)
    stored = program.variables(plant.lowest_energy * open_end, plant.highest_energy * open_end)
    curtailed = program.variables(0, np.where((selling < 0) | strained, days.wind, 0))
    # Both the exchange and the offer keep the grid's limit.
    shortfall = program.variables(0, np.where(buying > selling, np.inf, 0), implied_upper=2 * limit)
    risk_rows = risk.rows(weights)
    risk_variables = program.variables(*risk_rows.bounds)

    draw = [(charge, 1), (discharge, -1), (curtailed, 1)]  # the exchange is the net load plus this
    gain = [(charge, plant.charge_efficiency), (discharge, -1 / plant.discharge_efficiency)]
    # The day ends at 0, so its last level also serves as the one before its first.
    storing = program.rows(np.ones(price.shape, bool), [*gain, (np.roll(stored, 1, axis=1), 1), (stored, -1)], 0, 0)
    settling = program.rows(buying > selling, [*draw, (offer, -1), (shortfall, -1)], -np.inf, -net)
    program.rows(strained, draw, -limit - net, limit - net)
    program.rows(may_waste, [(charge, 1), (discharge, 1)], -np.inf, power)

    cost = [(offer, price - selling), (shortfall, buying - selling), *((part, sign * selling) for part, sign in draw)]
    fixed_cost = (selling * net + constant).sum(axis=1)
    exceeding = program.sums(risk_rows.shares.tocoo(), cost, -(risk_rows.shares @ fixed_cost))
    program.add_entries(exceeding, risk_variables, -risk_rows.matrix)
    mean_weights = risk.mean_weight * weights
    objective: Terms = [(part, mean_weights[:, None] * factor) for part, factor in cost]
    objective.append((risk_variables, risk_rows.coefficients))
    program.load(objective, settings, exact)
    if exact and not modes.any() and len(exceeding) == len(weights):  # it guesses a dual value for each day
        costs, imbalance_prices, energy_values = recourse.marginal_prices(_guessed_offer(recourse, weights, risk))
        shares = risk.adjusted_probabilities(costs, weights)[:, None]
        program.start_from(
            (storing, (shares * energy_values / price_unit).ravel()),
            (settling, (shares * (selling - imbalance_prices / price_unit))[buying > selling]),
            (exceeding, mean_weights - shares[:, 0]),
            nonbasic=offer,
        )
    values, optimum, bound, reason = program.solve(deciding=offer)
    fixed, unit = float(mean_weights @ fixed_cost), price_unit * plant.step_hours / KW_PER_MW
    decision = np.clip(values[offer], *offer_range) + 0.0
    status = "limit" if reason else "optimal"
    costs = fixed_cost + sum((values[part] * factor).sum(axis=1) for part, factor in cost)
    return Solution(decision, unit * (optimum + fixed), unit * (bound + fixed), status, reason), unit * costs


def _guessed_offer(recourse: Recourse, weights: Floats, risk: RiskMeasure) -> Floats:
    """Guess the offer, to start the solver from. Each step walks downhill, in strides that halve when it turns."""
    net = recourse.days.load - recourse.days.wind
    offer, stride, before = weights @ net, net.std(axis=0) / 4, np.zeros(recourse.steps)
    for _ in range(GUESSING_STEPS if recourse.count > 1 else 0):
        costs, slopes = recourse.relaxed_costs(offer, recourse.full_range)
        uphill = np.sign(risk.adjusted_probabilities(costs, weights) @ slopes)
        stride *= np.where(uphill * before < 0, 0.5, 1.2)
        offer, before = offer - stride * uphill, uphill
    return offer


def _convex_settlement(
    plant: Plant, days: Days, offer_range: Floats, modes: NDArray[np.uint8]
) -> tuple[Floats, Floats, Floats]:
    """Return a convex imbalance cost, as a buying price, a selling price and a constant for each step.

    Where the true cost is concave, that is the side which `modes` fixes, or else the chord over `offer_range`.
    """
    buying, selling = settlement_prices(plant, days.price)
    buying, selling = np.where(modes & SURPLUS, selling, buying), np.where(modes & SHORTFALL, buying, selling)
    power, limit = plant.storage_power, plant.grid_limit
    left = np.minimum(np.maximum(days.load - days.wind - power, -limit) - offer_range[1], 0)
    right = np.maximum(np.minimum(days.load + power, limit) - offer_range[0], 0)
    concave = buying < selling
    chord = selling + concave * (buying - selling) * right / np.maximum(right - left, 1e-300)
    return np.where(concave, chord, buying), chord, (selling - chord) * left
