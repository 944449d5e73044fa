"""This module scales a model so that a solver's absolute tolerances suit it.

A model in watts and billions needs that; an ordinary one is left exactly as it is. Columns and costs get one set of
units for all scenarios, and rows are then scaled scenario by scenario. Every factor is a power of 2, so scaling rounds
nothing. A *quantity* is a bound or a side, as opposed to a cost or a matrix entry.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ipdsr.arrays import NO_LIMIT, Floats, Indices, first_true, with_infinite_limits
from ipdsr.solving.linear_program import LinearProgram

DROPPED_ENTRY, REFUSED_ENTRY = 1e-9, 1e15  # HiGHS drops entries up to the first, and refuses them from the second
# Numbers within these ranges are ordinary, and need no scaling.
SMALL_ENTRY, LARGE_ENTRY = 2.0**-10, 2.0**10
SMALL_COST, LARGE_COST = 1e-4, 1e7
SMALL_QUANTITY, LARGE_QUANTITY = 1e-5, 1e7
NOISE = 1e-14  # a number is taken for rounding noise below this share of the largest of its kind
# Fitted units are used only if they bring every coefficient, and every quantity, within so many powers of 2 of 1.
COEFFICIENT_POWERS, QUANTITY_POWERS = 13, 17


class UnscalableError(Exception):
    """No scaling brings the entry in this `row` and `column` into the range that the solver takes."""

    def __init__(self, row: int, column: int) -> None:
        self.row, self.column = row, column


def column_units(magnitudes: LinearProgram) -> Floats:
    """Return a unit for each column of a program that has the sizes of a model's numbers. An integer's unit is 1."""
    rows, columns, entries = _nonzeros(magnitudes)
    sides, bounds = magnitudes.sides.max(axis=0), np.where(magnitudes.integer, 0, magnitudes.bounds[1])
    is_continuous = ~magnitudes.integer[columns]
    largest_in_row = _by_row(np.maximum, 0, rows[is_continuous], entries[is_continuous], len(sides))
    quantities = np.append(sides[largest_in_row > 0] / largest_in_row[largest_in_row > 0], bounds)
    quantities = quantities[(quantities > 0) & (quantities < NO_LIMIT)]
    # The least quantity decides. A few large ones are usually loose limits, which say nothing of a solution's size.
    has_ordinary_quantities = not len(quantities) or SMALL_QUANTITY <= quantities.min() <= LARGE_QUANTITY
    has_tiny_entries = (entries < SMALL_QUANTITY / 10 * largest_in_row[rows])[is_continuous].any()
    if has_ordinary_quantities and not has_tiny_entries:
        return np.ones(len(bounds))
    powers = _fitted_powers(magnitudes, sides, bounds)
    if powers is None:
        return np.ones(len(bounds))
    if len(quantities) and quantities.min() > LARGE_QUANTITY:
        # A solution may be far smaller than its limits, and tolerances grow with the units. So they stay modest.
        powers = powers - np.clip(np.median(powers[~magnitudes.integer]), 0, np.log2(LARGE_QUANTITY / 4))
    return np.where(magnitudes.integer, 1, 2 ** np.round(powers))


def cost_unit(costs: Floats) -> float:
    """Return a unit that centres the costs round 1, but lets no penalty push the typical ones towards the tolerance."""
    sizes = costs[costs > NOISE * costs.max(initial=0)]
    if not len(sizes) or (sizes.min() >= SMALL_COST and sizes.max() <= LARGE_COST):
        return 1.0
    centre, typical = np.sqrt(sizes.min() * sizes.max()), np.quantile(costs[costs > 0], 0.25, method="lower")
    return float(_power_of_two(max(min(centre, max(typical, 1)), sizes.max() / REFUSED_ENTRY)))


def in_units(program: LinearProgram, column_units: Floats, cost_unit: float) -> LinearProgram:
    """Return the program in these units. A number that stands for no limit becomes infinite, and so stays none."""
    return replace(
        program,
        costs=program.costs * column_units / cost_unit,
        offset=program.offset / cost_unit,
        bounds=with_infinite_limits(program.bounds) / column_units,
        sides=with_infinite_limits(program.sides),
        entries=program.entries * column_units[program.columns],
    )


def has_ordinary_entries(program: LinearProgram) -> bool:
    """Tell whether the matrix is sure to need no row scaling."""
    sizes = np.abs(program.entries)
    return not ((sizes > LARGE_ENTRY) | ((sizes < SMALL_ENTRY) & (sizes > 0))).any()


def with_scaled_rows(program: LinearProgram) -> LinearProgram:
    """Return the program with each row multiplied by its factor from `row_factors`."""
    factors = row_factors(program)
    return replace(program, entries=program.entries * factors[program.rows], sides=program.sides * factors)


def factors_ignore_limits(scaled: LinearProgram) -> bool:
    """Tell whether the rows of this scaled program would have got the same factors with any other bounds and sides."""
    return bool((_nonzeros(scaled)[2] > 10 * DROPPED_ENTRY).all())


def row_factors(program: LinearProgram) -> Floats:
    """Return factors that scale rows of small entries up, and rows of large ones down.

    A row is scaled up further if the solver would drop an entry that matters. Raise an UnscalableError if that fails.
    """
    row_count = program.shape[0]
    rows, columns, sizes = _nonzeros(program)
    largest, least = _by_row(np.maximum, 0, rows, sizes, row_count), _by_row(np.minimum, np.inf, rows, sizes, row_count)
    # A row's tolerance is meant for its continuous variables, whatever big-M stands beside them.
    leading = _by_row(np.maximum, 0, rows, sizes * ~program.integer[columns], row_count)
    leading = np.where(leading > 10 * NOISE * largest, leading, largest)
    divisors = np.where(leading < SMALL_ENTRY, leading, np.where(least > LARGE_ENTRY, least, 1))
    factors = 1 / _power_of_two(np.where(largest > 0, divisors, 1))

    scaled = sizes * factors[rows]
    if (scaled <= DROPPED_ENTRY).any():
        # An entry matters if its variable can move the row by more than a tolerance. Its row is lifted until it stays.
        must_stay = (scaled <= DROPPED_ENTRY) & (scaled * _largest_values(program, factors)[columns] > 1e-6)
        lifts = 4 * DROPPED_ENTRY / scaled[must_stay]
        factors *= _power_of_two(_by_row(np.maximum, 1, rows[must_stay], lifts, row_count))
        # That fails if it makes the row's largest entry so large that the tolerance is lost in its rounding.
        if (entry := first_true(must_stay & (largest * factors > 1 / DROPPED_ENTRY)[rows])) is not None:
            raise UnscalableError(rows[entry], columns[entry])
    if (entry := first_true(sizes * factors[rows] >= REFUSED_ENTRY)) is not None:
        raise UnscalableError(rows[entry], columns[entry])
    return factors


def _fitted_powers(magnitudes: LinearProgram, sides: Floats, bounds: Floats) -> Floats | None:
    """Return the binary logarithms of the column units that bring all numbers nearest to 1, by least squares.

    This is the fit of Curtis and Reid, "On the automatic scaling of matrices for Gaussian elimination". Return None if
    some number stays far from 1: units are then not the cause, and rounding noise must not set any.
    """
    row_count, column_count = magnitudes.shape
    rows, columns, entries = _nonzeros(magnitudes)
    with_cost = np.flatnonzero(magnitudes.costs)
    with_side = np.flatnonzero((sides > 0) & (sides < NO_LIMIT))
    with_bound = np.flatnonzero((bounds > 0) & (bounds < NO_LIMIT))
    # Each number gives one equation: its logarithm, plus its row's and its column's, is 0. The costs are one more row.
    by_row = sparse.eye_array(row_count + 1, format="csr")
    by_column = sparse.diags_array(1.0 * ~magnitudes.integer).tocsr()
    equations = sparse.block_array(
        [
            [by_row[rows], by_column[columns]],
            [by_row[np.full(len(with_cost), row_count)], by_column[with_cost]],
            [by_row[with_side], None],
            [None, -by_column[with_bound]],
        ],
        format="csr",
    )
    logarithms = np.log2(np.concatenate([entries, magnitudes.costs[with_cost], sides[with_side], bounds[with_bound]]))
    # A big-M or a bound may be far larger than any solution, so it counts for less.
    may_be_loose = np.concatenate(
        [magnitudes.integer[columns], np.zeros(len(with_cost) + len(with_side), bool), np.ones(len(with_bound), bool)]
    )
    weights = np.where(may_be_loose, 0.1, 1.0)
    fit = lsqr(sparse.diags_array(weights) @ equations, -weights * logarithms, atol=1e-9, btol=1e-9, iter_lim=500)[0]
    residuals = logarithms + equations @ fit
    is_coefficient = np.arange(len(residuals)) < len(entries) + len(with_cost)
    allowed = np.where(is_coefficient, COEFFICIENT_POWERS, QUANTITY_POWERS)
    if (residuals < -allowed).any() or (residuals > allowed)[~may_be_loose].any():
        return None
    return fit[-column_count:]


def _largest_values(program: LinearProgram, row_factors: Floats) -> Floats:
    """Return how large each variable may get, in typical quantities. One without a bound may exceed them all."""
    bounds = np.abs(program.bounds).max(axis=0)
    quantities = np.append(np.abs(program.sides * row_factors), bounds[~program.integer])
    quantities = quantities[(quantities > 0) & (quantities < REFUSED_ENTRY)]
    typical = np.clip(np.median(quantities), 1, 1e3) if len(quantities) else 1
    return np.where(bounds < NO_LIMIT, bounds, 10 * quantities.max(initial=1)) / typical


def _nonzeros(program: LinearProgram) -> tuple[Indices, Indices, Floats]:
    """Return the row, the column and the absolute value of each entry that is not 0."""
    present = np.flatnonzero(program.entries)
    return program.rows[present].astype(np.intp), program.columns[present], np.abs(program.entries[present])


def _by_row(combine: np.ufunc, start: float, rows: Indices, values: Floats, row_count: int) -> Floats:
    """Combine the values of each row, beginning with `start`."""
    result = np.full(row_count, float(start))
    combine.at(result, rows, values)
    return result


def _power_of_two(sizes: Floats) -> Floats:
    return np.exp2(np.round(np.log2(sizes)))
