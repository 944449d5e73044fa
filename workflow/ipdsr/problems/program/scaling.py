"""Units in which HiGHS's absolute tolerances suit a model. They are powers of 2, and 1 for any ordinary model."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ipdsr.arrays import NO_LIMIT, Floats, Indices, first_true, open_ended
from ipdsr.solving.linear_program import LinearProgram

DROPPED, REFUSED = 1e-9, 1e15  # by HiGHS: entries up to the first, and from the second
SMALL_ENTRY, LARGE_ENTRY = 2.0**-10, 2.0**10
SMALL_COST, LARGE_COST = 1e-4, 1e7
SMALL_QUANTITY, LARGE_QUANTITY = 1e-5, 1e7
NOISE = 1e-14  # beside the largest of its kind
# How far, in powers of 2, coefficients and quantities may lie from 1 for units to explain a model's sizes.
COEFFICIENT_SPREAD, QUANTITY_SPREAD = 13, 17


class UnscalableError(Exception):
    def __init__(self, row: int, column: int) -> None:
        self.row, self.column = row, column


def column_units(sizes: LinearProgram) -> Floats:
    """The units that bring all numbers nearest to 1, as Curtis and Reid fit them. `sizes` has no negative entry.

    They are used only if the model needs them and they explain all of its sizes, so that rounding noise sets none.
    """
    (height, width), ones = sizes.shape, np.ones(len(sizes.costs))
    rows, columns, entries = _nonzeros(sizes)
    sides, bounds = sizes.sides.max(axis=0), np.where(sizes.integer, 0, sizes.bounds[1])
    real = ~sizes.integer[columns]
    widest = _by_row(np.maximum, 0, rows[real], entries[real], height)
    quantities = np.append(sides[widest > 0] / widest[widest > 0], bounds)
    quantities = quantities[(quantities > 0) & (quantities < NO_LIMIT)]
    is_ordinary = not len(quantities) or SMALL_QUANTITY <= quantities.min() <= LARGE_QUANTITY
    if is_ordinary and not (entries[real] < SMALL_QUANTITY / 10 * widest[rows[real]]).any():
        return ones

    # One equation a number: its logarithm, plus its row's and its column's, is 0. The costs are one more row.
    priced, sided = np.flatnonzero(sizes.costs), np.flatnonzero((sides > 0) & (sides < NO_LIMIT))
    bounded = np.flatnonzero((bounds > 0) & (bounds < NO_LIMIT))
    by_row, by_column = sparse.eye_array(height + 1, format="csr"), sparse.diags_array(1.0 * ~sizes.integer).tocsr()
    equations = sparse.block_array(
        [
            [by_row[rows], by_column[columns]],
            [by_row[np.full(len(priced), height)], by_column[priced]],
            [by_row[sided], None],
            [None, -by_column[bounded]],
        ],
        format="csr",
    )
    logarithms = np.log2(np.concatenate([entries, sizes.costs[priced], sides[sided], bounds[bounded]]))
    # A bound or a big-M may be far larger than any solution.
    loose = np.concatenate([~real, np.zeros(len(priced) + len(sided), bool), np.ones(len(bounded), bool)])
    weights = np.where(loose, 0.1, 1.0)
    fit = lsqr(sparse.diags_array(weights) @ equations, -weights * logarithms, atol=1e-9, btol=1e-9, iter_lim=500)[0]
    rest = logarithms + equations @ fit
    allowed = np.where(np.arange(len(rest)) < len(entries) + len(priced), COEFFICIENT_SPREAD, QUANTITY_SPREAD)
    if (rest < -allowed).any() or (rest > allowed)[~loose].any():
        return ones
    powers = fit[-width:]
    if len(quantities) and quantities.min() > LARGE_QUANTITY:
        # A solution may be far smaller than its limits, and the tolerances grow with the units.
        powers = powers - np.clip(np.median(powers[~sizes.integer]), 0, np.log2(LARGE_QUANTITY / 4))
    return np.where(sizes.integer, 1, 2 ** np.round(powers))


def cost_unit(costs: Floats) -> float:
    """It centres the costs round 1, but no penalty may push the usual ones down towards HiGHS's tolerance."""
    sizes = costs[costs > NOISE * costs.max(initial=0)]
    if not len(sizes) or (sizes.min() >= SMALL_COST and sizes.max() <= LARGE_COST):
        return 1.0
    centre, usual = np.sqrt(sizes.min() * sizes.max()), np.quantile(costs[costs > 0], 0.25, method="lower")
    return float(_power_of_two(max(min(centre, max(usual, 1)), sizes.max() / REFUSED)))


def in_units(program: LinearProgram, columns: Floats, cost: float) -> LinearProgram:
    """What stands for no limit must not turn into one by scaling."""
    return replace(
        program,
        costs=program.costs * columns / cost,
        offset=program.offset / cost,
        bounds=open_ended(program.bounds) / columns,
        sides=open_ended(program.sides),
        entries=program.entries * columns[program.columns],
    )


def with_even_rows(program: LinearProgram) -> LinearProgram:
    """Rows of small entries are scaled up, and rows of large ones down. No entry that matters stays below `DROPPED`."""
    height, (rows, columns, sizes) = program.shape[0], _nonzeros(program)
    largest, least = _by_row(np.maximum, 0, rows, sizes, height), _by_row(np.minimum, np.inf, rows, sizes, height)
    # The tolerance is meant for the continuous variables, whatever the big-M beside them.
    widest = _by_row(np.maximum, 0, rows, sizes * ~program.integer[columns], height)
    widest = np.where(widest > 10 * NOISE * largest, widest, largest)
    divisors = np.where(widest < SMALL_ENTRY, widest, np.where(least > LARGE_ENTRY, least, 1))
    factors = 1 / _power_of_two(np.where(largest > 0, divisors, 1))

    scaled = sizes * factors[rows]
    if (scaled <= DROPPED).any():
        needed = (scaled <= DROPPED) & (scaled * _reach(program, factors)[columns] > 1e-6)
        factors *= _power_of_two(_by_row(np.maximum, 1, rows[needed], 4 * DROPPED / scaled[needed], height))
        unfit = needed & (largest * factors > 1 / DROPPED)[rows]
        if (entry := first_true(unfit)) is not None:
            raise UnscalableError(rows[entry], columns[entry])
    if (entry := first_true(sizes * factors[rows] >= REFUSED)) is not None:
        raise UnscalableError(rows[entry], columns[entry])
    return replace(program, entries=program.entries * factors[program.rows], sides=program.sides * factors)


def has_even_rows(program: LinearProgram) -> bool:
    sizes = np.abs(program.entries)
    return not ((sizes > LARGE_ENTRY) | ((sizes < SMALL_ENTRY) & (sizes > 0))).any()


def _reach(program: LinearProgram, factors: Floats) -> Floats:
    """How large each variable may get, beside the model's usual quantity. Without a bound, as any other quantity."""
    bounds = np.abs(program.bounds).max(axis=0)
    quantities = np.append(np.abs(program.sides * factors), bounds[~program.integer])
    quantities = quantities[(quantities > 0) & (quantities < REFUSED)]
    usual = np.clip(np.median(quantities), 1, 1e3) if len(quantities) else 1
    return np.where(bounds < NO_LIMIT, bounds, 10 * quantities.max(initial=1)) / usual


def _nonzeros(program: LinearProgram) -> tuple[Indices, Indices, Floats]:
    """The row, column and size of each."""
    present = np.flatnonzero(program.entries)
    return program.rows[present].astype(np.intp), program.columns[present], np.abs(program.entries[present])


def _by_row(combine: np.ufunc, start: float, rows: Indices, values: Floats, height: int) -> Floats:
    result = np.full(height, float(start))
    combine.at(result, rows, values)
    return result


def _power_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.round(np.log2(sizes)))
