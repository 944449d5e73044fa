"""A solver's endings, and our own branching, against enumeration."""

import itertools

import numpy as np
import pytest

from ipdsr.errors import SolverError
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.first_stage_branching import solve_first_stage_first
from ipdsr.solving.linear_program import LinearProgram
from ipdsr.solving.mixed_integer import solve_program
from ipdsr.solving.solvers.registry import new_solver

INF = np.inf


@pytest.mark.parametrize("integer", [False, True])
def test_a_solve_tells_endings_apart(integer):
    def solved(lower, upper):
        program = LinearProgram.of([2, 1], [[lower, -INF], [upper, 3]], [[1, 1]], [[5], [INF]], integer, offset=1)
        return solve_program(program, SolverSettings())

    outcomes = [solved(4, 4), solved(1, 1), solved(0, 10)]
    assert [(one.status, one.objective) for one in outcomes] == [("optimal", 10), ("infeasible", INF), ("optimal", 8)]
    with pytest.raises(SolverError, match="unbounded"):
        solve_program(LinearProgram.of([-1], [[0], [INF]], [[1]], [[1], [INF]], integer), SolverSettings())


@pytest.mark.parametrize("first", [0, 2])
def test_a_node_limit_is_not_an_optimum(first):
    sizes = np.random.default_rng(0).integers(0, 100, (4, 30))
    taken, halves = np.arange(34) < 30, sizes.sum(axis=1) // 2
    bounds = [np.zeros(34), np.where(taken, 1, INF)]
    program = LinearProgram.of(1.0 * ~taken, bounds, np.hstack([sizes, np.eye(4)]), [halves, halves], taken)
    outcome = solve_first_stage_first(program, first, SolverSettings(node_limit=1))
    assert outcome.status == "limit"
    assert outcome.bound < outcome.objective


def test_a_simplex_method_that_does_not_end_is_stopped(monkeypatch):
    """Two pivots stand for the many of a cycle. A user's own limit takes the place of ours."""
    monkeypatch.setattr("ipdsr.solving.solvers.highs.PIVOTS_PER_VARIABLE", 0)
    monkeypatch.setattr("ipdsr.solving.solvers.highs.EXTRA_PIVOTS", 2)
    matrix = np.random.default_rng(0).random((20, 20)) + 20 * np.eye(20)
    program = LinearProgram.of(matrix.sum(axis=0), [[0] * 20, [INF] * 20], matrix, [[1] * 20, [INF] * 20])
    solver = new_solver(SolverSettings(), program)
    with solver.session():
        assert not solver.solve_quickly()
    with pytest.raises(SolverError, match="seems to cycle: it had not ended after 2 pivots"):
        solver.solve()
    outcome = solve_program(program, SolverSettings(options={"simplex_iteration_limit": 1000}))
    assert outcome.objective == pytest.approx(20)  # the costs are the sum of the rows


@pytest.mark.parametrize("seed", range(40))
def test_branching_on_the_first_stage_finds_the_optimum(seed):
    random = np.random.default_rng(seed)
    points = np.array(list(itertools.product(range(-1, 2), repeat=7)))
    matrix, costs = random.integers(-6, 7, (4, 7)), random.normal(size=7)
    sides = random.integers(-9, 6, 4) + np.array([np.zeros(4), random.integers(0, 6, 4)])
    program = LinearProgram.of(costs, [np.full(7, -1.5), np.ones(7)], matrix, sides, True, offset=3)
    feasible = ((sides[0] <= points @ matrix.T) & (points @ matrix.T <= sides[1])).all(axis=1)
    optimum = 3 + (points[feasible] @ costs).min(initial=INF)
    outcome = solve_first_stage_first(program, 1 + seed % 4, SolverSettings())
    assert (outcome.status, outcome.objective) == (
        "optimal" if feasible.any() else "infeasible",
        pytest.approx(optimum),
    )
    loose = solve_first_stage_first(program, 1 + seed % 4, SolverSettings(gap=0.5))
    assert loose.bound <= optimum + 1e-9 <= loose.objective + 2e-9


@pytest.mark.parametrize("seed", range(30))
def test_big_ms_leave_the_optimum_where_it_is(seed):
    """Five sites, each with a cost to open and one a unit, meet one demand within their capacities."""
    random = np.random.default_rng(seed)
    opening, unit, room = random.uniform(20, 200, 5), np.sort(random.uniform(1, 9, 5)), random.uniform(20, 60, 5)
    gates = np.hstack([-np.diag(10.0 ** random.integers(7, 13, 5)), np.eye(5)])
    matrix, sides = np.vstack([gates, np.arange(10) >= 5]), [[-INF] * 5 + [70], [0] * 5 + [70]]
    bounds = [np.zeros(10), np.append(np.ones(5), room)]
    program = LinearProgram.of(np.append(opening, unit), bounds, matrix, sides, np.arange(10) < 5)

    def cost(opened):
        made = np.diff(np.minimum(np.cumsum(room * opened), 70), prepend=0)
        return opening @ opened + unit @ made if room @ opened >= 70 else INF

    optimum = min(cost(np.array(opened)) for opened in itertools.product((0, 1), repeat=5))
    outcome = solve_program(program, SolverSettings(options={"presolve": "off" if seed % 2 else "on"}))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(optimum))
    assert outcome.bound <= optimum * (1 + 1e-7)
