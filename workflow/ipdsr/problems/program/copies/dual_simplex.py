"""This module takes a small linear program from a dual feasible basis to its optimum, by the dual simplex method.

A solver spends most of such a solve on setting up. This code has no presolve, no scaling and no remedies: it either
ends with values that keep the rows, or gives up. The caller certifies the result from its dual values.

The program's n columns are followed by m slacks, so that slacks − A·x = 0. A basis is the n + m variables' *states*.
"""

from typing import NamedTuple

import numpy as np

from ipdsr.arrays import Floats
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.problems.program.copies import product_form
from ipdsr.problems.program.copies.product_form import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    MAX_UPDATES,
    Inverse,
    Numbers,
    SparseLines,
    States,
    append,
    invert,
    solve_transposed,
)
from ipdsr.solving.linear_program import LinearProgram

PIVOTS_PER_ROW = 10
TOLERANCE = 1e-9  # on a basic variable's limits and on a reduced cost
MIN_PIVOT = 1e-7
ROW_TOLERANCE = 1e-7  # on the rows of the result, as a solver has it
PERTURBATION = 1e-7  # of the reduced costs, as a share of the least cost. It breaks ties, which could stall the method


class Tableau(NamedTuple):
    """A tableau has a program's matrix and costs, and all the room that the method needs.

    `lower`, `upper`, `values` and `reduced_costs` are those of the n + m variables. `duals` are those of the rows
    with −A, until `optimise` ends and turns their signs.
    """

    columns: SparseLines
    rows: SparseLines
    costs: Floats
    perturbations: Floats
    inverse: Inverse
    lower: Floats
    upper: Floats
    values: Floats
    reduced_costs: Floats
    duals: Floats
    rates: Floats  # the pivot row, which is all 0 between pivots
    moving: Numbers  # the variables that have a rate
    work: Floats  # all 0 between its uses
    weights: Floats  # of the rows, for Devex pricing

    @classmethod
    def of(cls, program: LinearProgram) -> "Tableau":
        """Make the tableau of a program. A thread needs its own."""
        (row_count, column_count), matrix = program.shape, -program.matrix
        matrix.eliminate_zeros()
        columns, rows = SparseLines.of(matrix), SparseLines.of(matrix.tocsr())
        count, sizes = column_count + row_count, np.abs(program.costs[program.costs != 0])
        perturbations = PERTURBATION * sizes.min(initial=1) * (1 + np.random.default_rng(0).random(count))
        inverse = Inverse.with_room(row_count, column_count, matrix.nnz)
        lower, upper, values, reduced_costs, rates = np.zeros((5, count))
        duals, work, weights = np.zeros((3, row_count))
        costs, moving = np.append(program.costs, np.zeros(row_count)), np.zeros(count + matrix.nnz, np.uint32)
        by_variable = lower, upper, values, reduced_costs
        return cls(columns, rows, costs, perturbations, inverse, *by_variable, duals, rates, moving, work, weights)


@compiled
def optimise(tableau: Tableau, bounds: Floats, sides: Floats, states: States) -> bool:
    """Pivot from the basis `states`, which is updated in place. Tell whether the tableau then holds a solution."""
    row_count, column_count = sides.shape[1], bounds.shape[1]
    for column in range(column_count):
        tableau.lower[column], tableau.upper[column] = bounds[0, column], bounds[1, column]
    for row in range(row_count):
        tableau.lower[column_count + row], tableau.upper[column_count + row] = sides[0, row], sides[1, row]
        tableau.weights[row], tableau.work[row] = 1, 0
    for _ in range(1 + PIVOTS_PER_ROW * row_count // MAX_UPDATES):
        inverted = invert(tableau.columns, tableau.rows, states, tableau.inverse, tableau.work)
        if inverted < 0:
            return False
        _start(tableau, states, inverted)
        for count in range(inverted, inverted + MAX_UPDATES):
            leaving = _leaving_row(tableau)
            while leaving >= 0 and _is_forgiven(tableau, leaving):
                leaving = _leaving_row(tableau)
            if leaving < 0:
                if count > inverted:
                    _compute_duals(tableau, count)
                for row in range(row_count):
                    tableau.duals[row] *= -1
                return _keeps_limits(tableau, sides)
            if not _pivot(tableau, states, count, leaving):
                return False
    return False


@compiled_inline
def _start(tableau: Tableau, states: States, count: int) -> None:
    """Compute the reduced costs, the limits that they favour for the nonbasic variables, and the basic values."""
    (starts, places, entries), work, values = tableau.columns, tableau.work, tableau.values
    column_count = len(starts) - 1
    _compute_duals(tableau, count)
    for variable in range(len(states)):
        if states[variable] == BASIC:
            continue
        reduced_cost, lower, upper = tableau.costs[variable], tableau.lower[variable], tableau.upper[variable]
        if variable < column_count:
            for entry in range(starts[variable], starts[variable + 1]):
                reduced_cost -= entries[entry] * tableau.duals[places[entry]]
        else:
            reduced_cost -= tableau.duals[variable - column_count]
        is_high = states[variable] == AT_UPPER if abs(reduced_cost) <= TOLERANCE else reduced_cost < 0
        if upper < np.inf and (is_high or lower == -np.inf):
            states[variable], value = AT_UPPER, upper
            tableau.reduced_costs[variable] = min(reduced_cost, 0.0) - tableau.perturbations[variable]
        elif lower > -np.inf:
            states[variable], value = AT_LOWER, lower
            tableau.reduced_costs[variable] = max(reduced_cost, 0.0) + tableau.perturbations[variable]
        else:
            states[variable], value, tableau.reduced_costs[variable] = AT_LOWER, 0.0, 0.0
        values[variable] = value
        if variable >= column_count:
            work[variable - column_count] -= value
        elif value != 0:
            for entry in range(starts[variable], starts[variable + 1]):
                work[places[entry]] -= entries[entry] * value
    product_form.solve(tableau.inverse, 0, count, work)
    for row in range(len(work)):
        values[tableau.inverse.basic[row]], work[row] = work[row], 0


@compiled_inline
def _compute_duals(tableau: Tableau, count: int) -> None:
    for row in range(len(tableau.duals)):
        tableau.duals[row] = tableau.costs[tableau.inverse.basic[row]]
    solve_transposed(tableau.inverse, count, tableau.duals)


@compiled_inline
def _leaving_row(tableau: Tableau) -> int:
    """Return the row whose basic variable is furthest outside its limits for its weight, or −1 if none is outside."""
    best, best_score = -1, 0.0
    for row in range(len(tableau.work)):
        variable = tableau.inverse.basic[row]
        value = tableau.values[variable]
        miss = max(tableau.lower[variable] - value, value - tableau.upper[variable], TOLERANCE) - TOLERANCE
        if miss * miss > best_score * tableau.weights[row]:
            best, best_score = row, miss * miss / tableau.weights[row]
    return best


@compiled_inline
def _is_forgiven(tableau: Tableau, row: int) -> bool:
    """Widen the limits of a row that is missed by less than a solver's tolerance, as a master's decision may do."""
    variable = tableau.inverse.basic[row]
    value, lower, upper = tableau.values[variable], tableau.lower[variable], tableau.upper[variable]
    if variable < len(tableau.columns.starts) - 1 or max(lower - value, value - upper) > ROW_TOLERANCE:
        return False
    tableau.lower[variable], tableau.upper[variable] = min(lower, value), max(upper, value)
    return True


@compiled_inline
def _pivot(tableau: Tableau, states: States, count: int, row: int) -> bool:
    """Let a row's basic variable leave at the limit that it breaks. Tell whether another could enter in its place."""
    inverse, work, values, rates = tableau.inverse, tableau.work, tableau.values, tableau.rates
    left, column_count = inverse.basic[row], len(tableau.columns.starts) - 1
    is_below = values[left] < tableau.lower[left]
    sign = -1.0 if is_below else 1.0
    work[row] = sign
    solve_transposed(inverse, count, work)
    moving_count = _price(tableau, states)
    entering = _entering_variable(tableau, states, moving_count)
    pivot = sign * rates[entering]
    step = max(tableau.reduced_costs[entering] / rates[entering], 0.0) if entering >= 0 else 0.0
    for position in range(moving_count):
        variable = tableau.moving[position]
        tableau.reduced_costs[variable] -= step * rates[variable]
        rates[variable] = 0
    if entering < 0:
        return False

    if entering < column_count:
        for entry in range(tableau.columns.starts[entering], tableau.columns.starts[entering + 1]):
            work[tableau.columns.places[entry]] = tableau.columns.entries[entry]
    else:
        work[entering - column_count] = 1
    product_form.solve(inverse, 0, count, work)
    if not abs(work[row] - pivot) <= 1e-6 * abs(pivot):  # the row and the column disagree, so the inverse is poor
        return False
    limit = tableau.lower[left] if is_below else tableau.upper[left]
    move, weight = (values[left] - limit) / pivot, tableau.weights[row] / pivot**2
    append(inverse, count, row, work)
    starts, places, entries = inverse.etas
    for entry in range(starts[count], starts[count + 1]):
        other = places[entry]
        values[inverse.basic[other]] -= move * entries[entry]
        tableau.weights[other] = max(tableau.weights[other], weight * entries[entry] ** 2)
    values[entering] += move
    values[left], tableau.reduced_costs[left], tableau.weights[row] = limit, -sign * step, max(weight, 1.0)
    states[left], states[entering], inverse.basic[row] = AT_LOWER if is_below else AT_UPPER, BASIC, entering
    return True


@compiled_inline
def _price(tableau: Tableau, states: States) -> int:
    """Multiply the row in `work` by the matrix, into `rates`. Return how many variables that lists as `moving`."""
    (starts, places, entries), work, rates, moving = tableau.rows, tableau.work, tableau.rates, tableau.moving
    column_count, count = len(states) - len(work), np.uint32(0)
    for row in range(len(work)):
        if work[row] != 0:
            factor, work[row] = work[row], 0
            if abs(factor) > product_form.NEGLIGIBLE:
                rates[column_count + row], moving[count] = factor, column_count + row
                count += np.uint32(1)
                for entry in range(starts[row], starts[row + 1]):
                    column = places[entry]
                    moving[count] = column
                    count += np.uint32(rates[column] == 0)
                    rates[column] += factor * entries[entry]
    return int(count)


@compiled_inline
def _entering_variable(tableau: Tableau, states: States, moving_count: int) -> int:
    """Make Harris's ratio test: of the reduced costs that reach 0 about first, take the one with the largest rate."""
    rates, moving, longest_step, candidates = tableau.rates, tableau.moving, np.inf, 0
    for position in range(moving_count):
        variable = moving[position]
        rate = rates[variable]
        room = (tableau.upper[variable] if rate > 0 else tableau.lower[variable]) - tableau.values[variable]
        if (abs(rate) > MIN_PIVOT) & (states[variable] != BASIC) & (room != 0):
            longest_step = min(longest_step, (abs(tableau.reduced_costs[variable]) + TOLERANCE) / abs(rate))
            moving[position], moving[candidates] = moving[candidates], variable
            candidates += 1
    best, best_rate = -1, 0.0
    for position in range(candidates):
        variable = moving[position]
        rate = abs(rates[variable])
        if rate > best_rate and abs(tableau.reduced_costs[variable]) <= longest_step * rate:
            best, best_rate = int(variable), rate
    return best


@compiled_inline
def _keeps_limits(tableau: Tableau, sides: Floats) -> bool:
    """Tell whether the values keep all limits, with the rows computed anew from the matrix."""
    (starts, places, entries), work, values = tableau.columns, tableau.work, tableau.values
    column_count, is_kept = len(starts) - 1, True
    for column in range(column_count):
        value = values[column]
        is_kept &= tableau.lower[column] - 2 * TOLERANCE <= value <= tableau.upper[column] + 2 * TOLERANCE
        if value != 0:
            for entry in range(starts[column], starts[column + 1]):
                work[places[entry]] -= entries[entry] * value
    for row in range(len(work)):
        is_kept &= sides[0, row] - ROW_TOLERANCE <= work[row] <= sides[1, row] + ROW_TOLERANCE
        work[row] = 0
    return is_kept
