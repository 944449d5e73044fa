"""The offer problem on a few days as one compact linear program, which is quicker there than cutting planes.

It is the model of `model.py` with the exchange and the surplus substituted out, and with the binaries relaxed or held
as in `convex_recursion.py`.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ipdsr.arrays import Floats, unit_scale
from ipdsr.errors import SolverError
from ipdsr.problems.vpp.convex_recursion import CHARGING, DISCHARGING, LONG, SHORT
from ipdsr.problems.vpp.plant import KW_PER_MW, Days, Plant
from ipdsr.problems.vpp.settlement import needed_binaries, settlement_prices
from ipdsr.risk import Risk
from ipdsr.solving.gateway import SolverSettings, load_matrix, new_highs, run_highs
from ipdsr.solving.solution import Solution


def solve_offer_program(
    plant: Plant,
    days: Days,
    weights: Floats,
    risk: Risk,
    offer_range: Floats,
    modes: NDArray[np.uint8],
    settings: SolverSettings,
) -> Solution:
    count, steps = days.price.shape
    price, price_unit = unit_scale(days.price, 10)
    power_unit = float(np.mean(np.abs(days.load) + days.wind)) / 4 or 1.0
    modes = modes if modes.size else np.zeros(price.shape, np.uint8)
    buying, selling, constant = _convex_settlement(plant, days._replace(price=price), offer_range, modes)
    net, power, limit = days.load - days.wind, plant.storage_power, plant.grid_limit
    may_waste = needed_binaries(plant, price, days.load)[0]
    strained = (days.load + power > limit) | (net - power < -limit)

    program = _Builder(power_unit)
    offer = program.variables(*offer_range)
    charge = program.variables(0, np.where(modes & DISCHARGING, 0, power))
    discharge = program.variables(0, np.where(modes & CHARGING, 0, power))
    open_end = np.broadcast_to(np.arange(steps) < steps - 1, price.shape)
    stored = program.variables(plant.lowest_energy * open_end, plant.highest_energy * open_end)
    curtailed = program.variables(0, np.where((selling < 0) | strained, days.wind, 0))
    shortfall = program.variables(0, np.where(buying > selling, np.inf, 0))
    threshold = program.variables(np.array([-np.inf]), np.inf)
    excess = program.variables(np.zeros((count, 1)), np.inf)

    draw = [(charge, 1), (discharge, -1), (curtailed, 1)]  # the exchange is the net load plus this
    gain = [(charge, plant.charge_efficiency), (discharge, -1 / plant.discharge_efficiency)]
    # The day ends at 0, so its last level also serves as the one before its first.
    program.rows(np.ones(price.shape, bool), [*gain, (np.roll(stored, 1, axis=1), 1), (stored, -1)], 0, 0)
    program.rows(buying > selling, [*draw, (offer, -1), (shortfall, -1)], -np.inf, -net)
    program.rows(strained, draw, -limit - net, limit - net)
    program.rows(may_waste, [(charge, 1), (discharge, 1)], -np.inf, power)

    cost = [(offer, price - selling), (shortfall, buying - selling), *((part, sign * selling) for part, sign in draw)]
    fixed_cost = (selling * net + constant).sum(axis=1)
    program.sums([*cost, (threshold, -np.ones((count, 1))), (excess, -1)], -fixed_cost)
    objective: Terms = [(part, weights[:, None] * factor) for part, factor in cost]
    objective += [(threshold, risk.weight), (excess, risk.tail_factor * weights[:, None])]
    values, optimum, status = program.solve(objective, settings)
    optimum = (optimum + float(weights @ fixed_cost)) * price_unit * plant.step_hours / KW_PER_MW
    decision = np.clip(values[offer], *offer_range) + 0.0
    return Solution(decision, optimum, optimum if status == "optimal" else -np.inf, status)


def _convex_settlement(
    plant: Plant, days: Days, offer_range: Floats, modes: NDArray[np.uint8]
) -> tuple[Floats, Floats, Floats]:
    """Buying and selling prices, and a constant: one side of a concave imbalance cost where held, else its chord."""
    buying, selling = settlement_prices(plant, days.price)
    buying, selling = np.where(modes & LONG, selling, buying), np.where(modes & SHORT, buying, selling)
    power, limit = plant.storage_power, plant.grid_limit
    left = np.minimum(np.maximum(days.load - days.wind - power, -limit) - offer_range[1], 0)
    right = np.maximum(np.minimum(days.load + power, limit) - offer_range[0], 0)
    concave = buying < selling
    chord = selling + concave * (buying - selling) * right / np.maximum(right - left, 1e-300)
    return np.where(concave, chord, buying), chord, (selling - chord) * left


Terms = list[tuple[np.ndarray, Any]]  # column numbers with their coefficients, broadcast together


class _Builder:
    """A linear program from whole arrays. It is solved in multiples of `unit`, without the variables fixed at 0."""

    def __init__(self, unit: float) -> None:
        self.unit = unit
        self.bounds, self.row_bounds = np.empty((2, 0)), np.empty((2, 0))
        self.entries: list[list[np.ndarray]] = []

    def variables(self, lower: Any, upper: Any) -> np.ndarray:
        bounds = np.array(np.broadcast_arrays(lower, upper), dtype=float)
        columns = self.bounds.shape[1] + np.arange(bounds[0].size).reshape(bounds[0].shape)
        self.bounds = np.hstack([self.bounds, bounds.reshape(2, -1)])
        return columns

    def rows(self, where: NDArray[np.bool_], terms: Terms, lower: Any, upper: Any) -> None:
        """One row for each true element of `where`."""
        rows = self.row_bounds.shape[1] + np.arange(where.sum())
        for term in terms:
            self.entries.append([rows, *(np.broadcast_to(part, where.shape)[where] for part in term)])
        bounds = [np.broadcast_to(side, where.shape)[where] for side in (lower, upper)]
        self.row_bounds = np.hstack([self.row_bounds, bounds])

    def sums(self, terms: Terms, upper: Floats) -> None:
        """One row a day, summed over its steps."""
        rows = self.row_bounds.shape[1] + np.arange(len(upper))[:, None]
        self.entries += [[part.ravel() for part in np.broadcast_arrays(rows, *term)] for term in terms]
        self.row_bounds = np.hstack([self.row_bounds, [np.full(len(upper), -np.inf), upper]])

    def solve(self, objective: Terms, settings: SolverSettings) -> tuple[Floats, float, str]:
        size = self.bounds.shape[1]
        costs = np.zeros(size)
        for term in objective:
            np.add.at(costs, *np.broadcast_arrays(*term))
        rows, columns, coefficients = (np.concatenate(parts) for parts in zip(*self.entries, strict=True))
        matrix = sparse.csc_array((coefficients, (rows, columns)), shape=(self.row_bounds.shape[1], size))
        used = np.flatnonzero(self.bounds.any(axis=0))
        # The program is already reduced and scaled, and HiGHS takes twice as long when it does both again.
        highs = new_highs(
            replace(settings, options={"presolve": "off", "simplex_scale_strategy": 0, **settings.options})
        )
        bounds, row_bounds = self.bounds[:, used] / self.unit, self.row_bounds / self.unit
        load_matrix(highs, costs[used], (bounds[0], bounds[1]), matrix[:, used], (row_bounds[0], row_bounds[1]))
        outcome = run_highs(highs)
        if outcome.status == "infeasible":
            raise SolverError("HiGHS calls the offer problem infeasible, though the plant can serve each of its days")
        values = np.zeros(size)
        values[used] = self.unit * np.array(highs.getSolution().col_value)
        return values, self.unit * outcome.objective, outcome.status
