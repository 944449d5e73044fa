"""A certificate is a lower bound on a linear program that is computed from its own numbers, not taken from a solver.

Take the program: minimise c·x subject to l ≤ x ≤ u and a ≤ A·x ≤ b. For any dual values y of the rows, weak duality
gives

    c·x  ≥  Σᵢ yᵢ · (aᵢ if yᵢ > 0, else bᵢ)  +  Σⱼ rⱼ · (lⱼ if rⱼ > 0, else uⱼ),    where r = c − Aᵀy.

So poor dual values only make the bound looser. The most that rounding can add to the sum is subtracted. See
Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming".

In one case the bound rests on an assumption. A basic variable's reduced cost rⱼ is 0 only up to
rounding, and that error times an infinite or very wide range would leave no useful bound. So a reduced cost that looks
like noise is charged only within a distance of the solution: `REACH` times the variable's value, or the solution's
typical value if that is larger.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ipdsr.arrays import NO_LIMIT, Floats
from ipdsr.compilation import compiled, compiled_inline
from ipdsr.solving.linear_program import LinearProgram

EPSILON = float(np.finfo(float).eps)
NOISE = 1e-9  # a reduced cost is noise below this share of its own terms,
NOISE_OF_LARGEST = 1e-13  # or below this share of what the largest dual value would make of its column
REACH = 100.0
SHARE_OF_GAP = 0.01  # a bound is tight if it uses up no more than this share of the wanted gap
BEST_PRECISION = 1e-10  # no bound is expected to be closer than this, relative or absolute
NO_VALUES = np.empty(0)


class Certificate(NamedTuple):
    """A certificate has a solution's `objective`, and a proven `bound` on the program.

    `magnitude` is what a relative gap is measured against: the objective's size, or more where its terms cancel.
    `slopes` are the reduced costs of the fixed first variables. If those are fixed at other values, the bound still
    holds once it is moved by `slopes` times their change. That is a Benders optimality cut.
    """

    objective: float
    bound: float
    magnitude: float
    slopes: Floats


class CertifiedArrays(NamedTuple):
    """These are a program's arrays as the compiled code takes them."""

    costs: Floats
    bounds: Floats
    sides: Floats
    entries: Floats
    starts: NDArray[np.int32]
    rows: NDArray[np.int32]

    @classmethod
    def of(cls, program: LinearProgram) -> "CertifiedArrays":
        """Take the arrays in one layout, or Numba would compile the code again."""
        floats = map(np.ascontiguousarray, (program.costs, program.bounds, program.sides, program.entries))
        return cls._make((*floats, program.starts, program.rows))


def certify(
    program: LinearProgram, values: Floats, duals: Floats, fixed: Floats = NO_VALUES, terms: Floats = NO_VALUES
) -> Certificate:
    """Return the certificate for a solver's `values` and `duals`, with the first variables at the values `fixed`.

    `values` are moved into their bounds, and a dual value that points at an infinite side is set to 0, both in place.
    If `terms` has room, it gets each column's and then each row's term of the bound, less its own allowance.
    """
    figures, slopes, fixed = np.empty(3), np.empty(len(fixed)), np.array(fixed)
    certify_arrays(CertifiedArrays.of(program), float(program.offset), values, duals, fixed, figures, slopes, terms)
    objective, bound, magnitude = figures.tolist()
    return Certificate(objective, bound, magnitude, slopes)


def is_tight(objective: Any, bound: Any, magnitude: Any, gap: float) -> Any:
    """Tell whether a bound, or each of an array, is so close that its distance does not count beside the `gap`."""
    return objective - bound <= max(SHARE_OF_GAP * gap, BEST_PRECISION) * magnitude + BEST_PRECISION


def proves_infeasibility(program: LinearProgram, ray: Floats) -> bool:
    """Tell whether `ray` is a Farkas proof: with all costs at 0, it must give a bound above 0."""
    without_costs = replace(program, costs=np.zeros(len(program.costs)), offset=0.0)
    limits = np.abs(np.append(program.bounds, program.sides))
    # There is no solution to tell how large the variables are, so the program's own limits do.
    values = np.full(len(program.costs), limits[limits < NO_LIMIT].max(initial=1))
    return certify(without_costs, values, ray.copy()).bound > 0


@compiled_inline
def added(total: float, error: float, term: float) -> tuple[float, float]:
    """Add a term by Neumaier's summation, which carries the sum's rounding error along."""
    result = total + term
    return result, error + ((total - result) + term if abs(total) >= abs(term) else (term - result) + total)


@compiled
def certify_arrays(
    program: CertifiedArrays,
    offset: float,
    values: Floats,
    duals: Floats,
    fixed: Floats,
    figures: Floats,
    slopes: Floats,
    bound_terms: Floats,
) -> None:
    """Do as `certify` does, for compiled callers. `figures` gets the objective, the bound and the magnitude."""
    costs, bounds, sides, entries, starts, rows = program
    row_count, column_count = sides.shape[1], len(costs)

    # The first sum: the rows. `allowance` collects what is subtracted for rounding and noise.
    bound, bound_error, allowance, largest_dual = offset, 0.0, 0.0, 0.0
    for row in range(row_count):
        side, term = sides[0, row] if duals[row] > 0 else sides[1, row], 0.0
        if abs(side) >= NO_LIMIT:
            duals[row] = 0
        if duals[row] != 0:
            term = duals[row] * side
            bound, bound_error = added(bound, bound_error, term)
            allowance += EPSILON * abs(term)
            largest_dual = max(largest_dual, abs(duals[row]))
        if len(bound_terms):
            bound_terms[column_count + row] = term - EPSILON * abs(term)

    # The typical value is a mean of square roots, which a few sums of money among the variables do not sway.
    largest_value, root_sum, nonzeros = 0.0, 0.0, 0
    for value in values:
        if value != 0:
            largest_value = max(largest_value, abs(value))
            root_sum += np.sqrt(abs(value))
            nonzeros += 1
    typical_value = max(root_sum / max(nonzeros, 1), 1.0) ** 2
    snap = min(64 * EPSILON * largest_value, 1e-9)  # a large penalty would turn this much rounding into a cost

    # The objective, and the second sum: the columns.
    objective, objective_error, objective_terms = offset, 0.0, 0.0
    for column in range(column_count):
        lower, upper, value = bounds[0, column], bounds[1, column], values[column]
        if column < len(fixed):
            value = fixed[column]
        elif value <= lower + snap:
            value = lower
        elif value >= upper - snap:
            value = upper
        values[column] = value
        if value != 0:
            objective, objective_error = added(objective, objective_error, costs[column] * value)
            objective_terms += abs(costs[column] * value)

        reduced_cost, terms, column_norm, doubt = costs[column], 0.0, 0.0, 0.0
        # Numba need not check an unsigned index for being negative.
        for entry in range(np.uint32(starts[column]), np.uint32(starts[column + 1])):
            term = entries[entry] * duals[np.uint32(rows[entry])]
            reduced_cost -= term
            terms += abs(term)
            column_norm += abs(entries[entry])
        error = EPSILON * (starts[column + 1] - starts[column] + 1) * (terms + abs(costs[column])) if terms else 0.0
        noise = NOISE * (terms + abs(costs[column])) + NOISE_OF_LARGEST * column_norm * largest_dual
        if column < len(fixed):
            slopes[column] = reduced_cost
            cheapest_value = fixed[column]
        elif abs(reduced_cost) <= noise:
            cheapest_value = value
            reach = REACH * max(abs(value), typical_value)
            down, up = min(value - lower, reach), min(upper - value, reach)
            doubt = max((reduced_cost + error) * down, (error - reduced_cost) * up)
        else:
            cheapest_value = lower if reduced_cost > 0 else upper
        if abs(cheapest_value) >= NO_LIMIT:
            cheapest_value, doubt = 0.0, np.inf
        elif cheapest_value != 0:
            bound, bound_error = added(bound, bound_error, reduced_cost * cheapest_value)
            doubt += (error + EPSILON * abs(reduced_cost)) * abs(cheapest_value)
        allowance += doubt
        if len(bound_terms):
            bound_terms[column] = reduced_cost * cheapest_value - doubt

    objective, bound = objective + objective_error, bound + bound_error - allowance
    figures[0] = objective
    figures[1] = bound if np.isfinite(bound) else -np.inf
    figures[2] = max(abs(objective), objective_terms / 100)
