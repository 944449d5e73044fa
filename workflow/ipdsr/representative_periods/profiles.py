"""This module describes each period by what it adds to the chronology at the optimum.

If the weighted periods give each capacity its rent, use each budget and leave each seasonal storage as they all do
together, then the optimum is nearly one of the abridgement too. The numbers are scaled so that their squared error is
roughly the share of the objective that it would cost.
"""

from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.representative_periods.seasons import Seasons
from ipdsr.representative_periods.timeline import Dispatch, Timeline

LEAST_SHARES = 0.2  # together, the capacities count as at least this share of the cost, even where none is built
TIME_WEIGHT, BUDGET_WEIGHT, NET_LOAD_WEIGHT, SEAM_WEIGHT = 5, 2, 0.3, 5
MIXES, MIX_SPREAD, MIX_QUANTILES = 30, 0.3, (0.3, 0.5, 0.7, 0.85, 0.95, 0.99)


class Profiles(NamedTuple):
    """The profiles have a row for each period. The weighted sum of the chosen `vectors` should equal the sum of all.

    `ends` has what the short-term storages are worth at each period's end. `cost` is the size of the objective.
    """

    vectors: Floats
    ends: Floats
    cost: float


def profiles_at(timeline: Timeline, optimum: Dispatch, seasons: Seasons, random: np.random.Generator) -> Profiles:
    """Return the periods' profiles at the optimum."""
    costs = timeline.program.costs * optimum.values
    cost = float(np.abs(costs).sum()) or 1.0
    by_step = [
        timeline.by_step(costs)[:, None] / cost,
        _rents(timeline, optimum, seasons, cost),
        *_budgets(timeline, optimum, cost),
        _seasonal_inflows(timeline, seasons, cost),
        _net_loads(timeline, optimum.values[: timeline.size], random),
    ]
    time = TIME_WEIGHT * timeline.chronology.periods.probabilities
    values, levels = (array[seasons.last_steps][:, seasons.short] for array in (seasons.values, seasons.levels))
    ends = np.hstack([values * seasons.swings[seasons.short], values * levels]) * SEAM_WEIGHT / cost
    return Profiles(np.column_stack([time, timeline.by_period(np.hstack(by_step))]), ends, cost)


def _rents(timeline: Timeline, optimum: Dispatch, seasons: Seasons, cost: float) -> Floats:
    """A seasonal storage's size earns its rent between periods, and not in any of them. `Seasons` sees to that."""
    duals, size = optimum.duals.copy(), timeline.size
    for index in seasons.seasonal.tolist():
        duals[timeline.rows_of(timeline.chronology.storages[index])] = 0
    rents = timeline.rents(duals)
    prices = np.maximum(np.abs(timeline.program.costs[:size]), np.abs(rents.sum(axis=0)))
    shares = np.maximum(prices * np.abs(optimum.values[:size]) / cost, LEAST_SHARES / size)
    return rents * np.sqrt(shares) / np.where(prices > 0, prices, np.inf)


def _budgets(timeline: Timeline, optimum: Dispatch, cost: float) -> list[Floats]:
    columns = []
    for row in timeline.budgets[optimum.duals[timeline.budgets] != 0]:
        uses = timeline.by_step(timeline.matrix[[row]].toarray()[0] * optimum.values)
        if total := np.abs(uses).sum():
            columns.append(BUDGET_WEIGHT * uses[:, None] * np.sqrt(abs(optimum.duals[row]) / total / cost))
    return columns


def _seasonal_inflows(timeline: Timeline, seasons: Seasons, cost: float) -> Floats:
    """Return each storage's inflows at its mean value, and at their own."""
    inflows, values = seasons.inflows[:, seasons.seasonal], seasons.values[:, seasons.seasonal]
    mean_values = np.abs(inflows * values).sum(axis=0) / np.abs(inflows).sum(axis=0)
    turnover = np.abs(timeline.by_period(inflows * values)).sum() / 2
    return BUDGET_WEIGHT * np.hstack([inflows * mean_values, inflows * values]) / (np.sqrt(turnover * cost) or np.inf)


def _net_loads(timeline: Timeline, decision: Floats, random: np.random.Generator) -> Floats:
    """Return the net load above some of its quantiles, for random mixes of capacities. They tell of other decisions."""
    availabilities = timeline.availabilities()
    varies = np.ptp(availabilities, axis=0) > 0
    built = decision[varies]
    spreads = MIX_SPREAD * (built + built.sum() / max(4 * len(built), 1))
    mixes = np.maximum(built + spreads * random.normal(size=(MIXES, len(built))), 0)
    net_loads = timeline.loads() - mixes @ availabilities[:, varies].T
    levels = [np.quantile(*pair) for pair in zip(net_loads, np.resize(MIX_QUANTILES, MIXES), strict=True)]
    excess = np.maximum(net_loads.T - levels, 0)
    totals = excess.sum(axis=0)
    return NET_LOAD_WEIGHT / np.sqrt(MIXES) * excess / np.where(totals > 0, totals, np.inf)
