"""Bounds on a linear program that follow from its own numbers, whatever a solver made of them.

Any multipliers y of the rows give a bound by weak duality: the rows' sides times y, plus the least that the reduced
costs c − Aᵀy can cost within the variables' bounds. Poor multipliers give a poor bound, and never a false one. See
Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming".
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.compiling import compiled, compiled_inline
from ipdsr.solving.linear_program import LinearProgram

EPSILON = float(np.finfo(float).eps)
# A basic variable's reduced cost is 0 only up to rounding, and any error times an unlimited range is infinite. So one
# that is this small, beside its own terms or beside the largest multiplier, is charged over a limited range: this many
# times the variable's value, or the solution's usual value if that is larger.
NOISE, NOISE_OF_LARGEST, REACH = 1e-9, 1e-13, 100.0
SHARE_OF_GAP, BEST_PRECISION = 0.01, 1e-10
NO_ROWS, NO_VALUES, NO_SIDES = np.empty(0, np.int32), np.empty(0), np.empty((2, 0))


class Certificate(NamedTuple):
    """A solution's objective, a proven bound, and the size of the objective's terms.

    With the first variables held at other values, the bound moves by `slopes` times their change.
    """

    objective: float
    bound: float
    size: float
    slopes: Floats


def certify(program: LinearProgram, values: Floats, multipliers: Floats, held: Floats = NO_VALUES) -> Certificate:
    """The bound is for the first variables at `held`. `values` are moved into their bounds, in place."""
    figures, slopes = certify_copies(program, values, multipliers, held, NO_ROWS, NO_SIDES)
    objective, bound, size = figures[0].tolist()
    return Certificate(objective, bound, size, slopes[0])


def certify_copies(
    program: LinearProgram, values: Floats, multipliers: Floats, held: Floats, rows: NDArray[np.int32], sides: Floats
) -> tuple[Floats, Floats]:
    """Certify copies of a program that differ in the `sides` of some `rows`, all laid end to end.

    Each copy gets a row with its objective, bound and size, and a row of slopes.
    """
    count = len(values) // len(program.costs)
    figures, slopes = np.empty((count, 3)), np.empty((count, len(held)))
    arrays = program.costs, program.bounds, program.sides, program.entries, sides, held
    contiguous = map(np.ascontiguousarray, arrays)  # or Numba would compile it again
    _certify(
        *contiguous, program.starts, program.rows, rows, float(program.offset), values, multipliers, figures, slopes
    )
    return figures, slopes


def is_tight(objective: Any, bound: Any, size: Any, gap: float) -> Any:
    """Say whether a bound, or each of an array, is so close that its distance does not count beside the `gap`."""
    return objective - bound <= max(SHARE_OF_GAP * gap, BEST_PRECISION) * size + BEST_PRECISION


def proves_infeasibility(program: LinearProgram, ray: Floats) -> bool:
    """By Farkas's lemma, a program has no solution if it has a bound above 0 without any costs."""
    free = replace(program, costs=np.zeros(len(program.costs)), offset=0.0)
    limits = np.abs(np.append(program.bounds, program.sides))
    # No solution tells how large the variables are, so the program's own limits do.
    values = np.full(len(program.costs), limits[limits < NO_LIMIT].max(initial=1))
    return certify(free, values, ray).bound > 0


@compiled_inline
def _added(total: float, error: float, term: float) -> tuple[float, float]:
    """A step of Neumaier's summation, which carries its own rounding error along."""
    result = total + term
    return result, error + ((total - result) + term if abs(total) >= abs(term) else (term - result) + total)


@compiled
def _certify(
    costs: Floats,
    bounds: Floats,
    shared_sides: Floats,
    entries: Floats,
    own_sides: Floats,
    held: Floats,
    starts: NDArray[np.int32],
    rows: NDArray[np.int32],
    own_rows: NDArray[np.int32],
    offset: float,
    all_values: Floats,
    all_multipliers: Floats,
    figures: Floats,
    slopes: Floats,
) -> None:
    height, width = shared_sides.shape[1], len(costs)
    sides, multipliers = shared_sides.copy(), np.empty(height)
    for copy in range(len(figures)):
        for place in range(len(own_rows)):
            sides[0, own_rows[place]] = own_sides[0, copy * len(own_rows) + place]
            sides[1, own_rows[place]] = own_sides[1, copy * len(own_rows) + place]
        bound, bound_error, doubt, largest_multiplier = offset, 0.0, 0.0, 0.0
        for row in range(height):
            multiplier = all_multipliers[copy * height + row]
            side = sides[0, row] if multiplier > 0 else sides[1, row]
            multipliers[row] = multiplier if abs(side) < NO_LIMIT else 0.0
            if multipliers[row] != 0:
                bound, bound_error = _added(bound, bound_error, multiplier * side)
                doubt += EPSILON * abs(multiplier * side)
                largest_multiplier = max(largest_multiplier, abs(multiplier))

        values, largest_value, roots, nonzeros = all_values[copy * width : (copy + 1) * width], 0.0, 0.0, 0
        for value in values:
            if value != 0:
                largest_value, roots, nonzeros = (
                    max(largest_value, abs(value)),
                    roots + np.sqrt(abs(value)),
                    nonzeros + 1,
                )
        usual_value = max(roots / max(nonzeros, 1), 1.0) ** 2  # a mean that a few sums of money do not sway
        rounding = min(64 * EPSILON * largest_value, 1e-9)  # which a large penalty would turn into a cost
        objective, objective_error, size = offset, 0.0, 0.0
        for column in range(width):
            lower, upper, value = bounds[0, column], bounds[1, column], values[column]
            if column < len(held):
                value = held[column]
            elif value <= lower + rounding:
                value = lower
            elif value >= upper - rounding:
                value = upper
            values[column] = value
            if value != 0:
                objective, objective_error = _added(objective, objective_error, costs[column] * value)
                size += abs(costs[column] * value)

            reduced, terms, norm = costs[column], 0.0, 0.0
            # Numba need not check an unsigned index for being negative.
            for entry in range(np.uint32(starts[column]), np.uint32(starts[column + 1])):
                term = entries[entry] * multipliers[np.uint32(rows[entry])]
                reduced, terms, norm = reduced - term, terms + abs(term), norm + abs(entries[entry])
            error = EPSILON * (starts[column + 1] - starts[column] + 1) * (terms + abs(costs[column])) if terms else 0.0
            if column < len(held):
                slopes[copy, column], cheapest = reduced, held[column]
            elif abs(reduced) <= NOISE * (terms + abs(costs[column])) + NOISE_OF_LARGEST * norm * largest_multiplier:
                cheapest, reach = value, REACH * max(abs(value), usual_value)
                down, up = min(value - lower, reach), min(upper - value, reach)
                doubt += max((reduced + error) * down, (error - reduced) * up)
            else:
                cheapest = lower if reduced > 0 else upper
            if abs(cheapest) >= NO_LIMIT:
                doubt = np.inf
            elif cheapest != 0:
                bound, bound_error = _added(bound, bound_error, reduced * cheapest)
                doubt += (error + EPSILON * abs(reduced)) * abs(cheapest)
        objective, bound = objective + objective_error, bound + bound_error - doubt
        figures[copy, 0], figures[copy, 1] = objective, bound if np.isfinite(bound) else -np.inf
        figures[copy, 2] = max(abs(objective), size / 100)
