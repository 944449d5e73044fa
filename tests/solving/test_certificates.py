"""A bound from duals is never false, whatever the duals are."""

from fractions import Fraction

import numpy as np
import pytest

from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.certificates import certify, proves_infeasibility
from ipdsr.solving.certified_solve import is_infeasible
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from solving.exact import exact_minimum

INF = np.inf


def shop(demand=10.0, most=4.0, late=INF):
    """Up to `most` units cost 1, and the rest of the demand costs 3 a unit. A fee of 5 comes on top."""
    return LinearProgram.of([1, 3], [[0, 0], [most, late]], [[1, 1]], [[demand], [INF]], offset=5)


@pytest.mark.parametrize(("price", "bound"), [(3, 27), (2, 21), (0, 5), (-1, 5), (3.001, -INF)])
def test_bounds_by_hand(price, bound):
    """At a price p between 1 and 3 the bound is 5 + 10 p + 4 (1 − p). Above 3, late units would pay without limit."""
    found = certify(shop(), np.array([4.0, 6.0]), np.array([float(price)]))
    assert found.objective == 27
    assert found.bound <= bound
    assert found.bound == pytest.approx(bound, abs=1e-9)


def test_a_fixed_variable_gets_a_slope():
    found = certify(shop(), np.array([2.0, 8.0]), np.array([3.0]), fixed=np.array([2.0]))
    assert (found.objective, found.bound, *found.slopes) == pytest.approx((31, 31, -2))


def test_the_terms_of_a_bound_are_given_by_column_and_row():
    terms = np.empty(3)
    certify(shop(), np.array([4.0, 6.0]), np.array([3.0]), terms=terms)
    assert terms == pytest.approx([4 * (1 - 3), 0, 10 * 3], abs=1e-9)


def test_a_value_below_its_bound_earns_no_penalty():
    program = LinearProgram.of([1, 1e12], [[0, 0], [20, INF]], [[1, 1]], [[10], [INF]])
    assert certify(program, np.array([10, -1e-8]), np.array([1.0])).objective == 10


@pytest.mark.parametrize("seed", range(40))
def test_no_duals_give_a_bound_above_the_exact_optimum(seed):
    random = np.random.default_rng(seed)
    costs = random.integers(1, 9, 6) * 10 ** (random.integers(0, 13, 6) * (random.random(6) < 0.4))
    matrix = np.vstack([random.integers(-5, 6, (4, 6)), np.eye(6, dtype=int)[:3]])
    limits = matrix @ random.integers(0, 10 ** random.integers(1, 7), 6) + random.integers(0, 5, 7)
    optimum = exact_minimum(costs.tolist(), matrix.tolist(), limits.tolist(), np.zeros(6, bool))
    bounds = [np.zeros(6), np.append(limits[4:], [INF] * 3)]
    program = LinearProgram.of(costs, bounds, matrix[:4], [np.full(4, -INF), limits[:4]])
    solved = solve_program(program, SolverSettings())
    assert Fraction(solved.bound) <= optimum
    assert solved.bound == pytest.approx(float(optimum), rel=1e-6, abs=1e-6)
    for noise in 10.0 ** np.arange(-16, 1):
        duals = solved.duals * (1 + noise * random.normal(size=4)) + noise * random.normal(size=4)
        bound = certify(program, solved.values, duals).bound
        assert bound == -INF or Fraction(bound) <= optimum


@pytest.mark.parametrize(("demand", "is_so"), [(10.001, True), (10, False), (9, False)])
def test_only_an_infeasible_program_is_proven_so(demand, is_so):
    program = shop(demand, most=4, late=6)
    assert proves_infeasibility(program, np.array([1.0])) == is_so
    assert not proves_infeasibility(program, np.array([-1.0]))
    assert is_infeasible(program, SolverSettings()) == is_so
