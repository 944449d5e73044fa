"""Our pivots and shared bases cost copies as SciPy does, and their cuts hold at other decisions."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from ipdsr.problems.program import matrix_recourse
from ipdsr.problems.program.copies import shared_bases
from ipdsr.problems.program.copies.dual_simplex import Tableau, optimise
from ipdsr.problems.program.copies.product_form import AT_LOWER, BASIC
from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram


def by_scipy(program, decision=()):
    bounds = np.hstack([[decision, decision], program.bounds[:, len(decision) :]]).T
    limits = np.append(program.sides[1], -program.sides[0])
    matrix, is_finite = sparse.vstack([program.matrix, -program.matrix]).toarray(), np.isfinite(limits)
    best = linprog(program.costs, matrix[is_finite], limits[is_finite], bounds=bounds)
    return best.fun + program.offset if best.success else np.inf


@pytest.mark.parametrize(("rows", "density"), [(5, 0.7), (30, 0.3), (150, 0.03)])
@pytest.mark.parametrize("seed", range(6))
def test_pivots_reach_the_optimum(seed, rows, density):
    """The costs are not negative, so the slacks are a dual feasible basis. Some of the programs are infeasible."""
    random, columns = np.random.default_rng(seed), 3 * rows
    matrix = random.integers(-2, 4, (rows, columns)) * (random.random((rows, columns)) < density)
    costs, upper = random.integers(0, 5, columns), random.choice([2, 6, np.inf], columns)
    program = LinearProgram.of(costs, [np.zeros(columns), upper], matrix, np.zeros((2, rows)))
    tableau, states = Tableau.of(program), np.repeat([AT_LOWER, BASIC], [columns, rows]).astype(np.uint8)
    widths = random.choice([0, 4, np.inf], rows)
    for trial in range(6):  # each goes on from the basis of the one before
        lower = matrix @ random.uniform(0, 2, columns) - (trial == 3) * random.integers(0, 40, rows)
        program = replace(program, sides=np.array([lower, lower + widths]))
        best, is_solved = by_scipy(program), optimise(tableau, program.bounds, program.sides, states)
        assert is_solved == (best < np.inf)
        if is_solved:
            found = tableau.values[:columns]
            assert costs @ found == pytest.approx(best, abs=1e-6)
            assert np.clip(matrix @ found, *program.sides) == pytest.approx(matrix @ found, abs=1e-7)


def plants(random, count, unit=1.0):
    """Three plants each serve two random demands from their capacity, from a random import, or at a penalty."""
    block = np.array([[1, 0, 1, 0, 1, 0], [0, 1, 0, 1, 0, 1], [1, 1, 0, 0, 0, 0]])
    matrix = np.hstack([np.kron(np.eye(3), [[0], [0], [-1]]), np.kron(np.eye(3), block)])
    costs = np.append([2, 3, 4], np.tile([1, 2, 5, 6, 20, 30], 3) + random.random(18))
    programs = []
    for _ in range(count):
        lower = np.column_stack([random.uniform(0, 10, (3, 2)), np.full(3, -np.inf)]).ravel()
        upper = np.append([20] * 3, np.tile([np.inf, np.inf, random.uniform(0, 3), 2, np.inf, np.inf], 3))
        sides = unit * np.array([lower, np.tile([np.inf, np.inf, 0], 3)])
        programs.append(LinearProgram.of(costs, [np.zeros(21), upper], unit * matrix, sides, offset=random.random()))
    return programs


def recourse_of(programs, cores=1):
    return MatrixRecourse(ScenarioMatrices(StoredScenarios.of(programs), 3, None), SolverSettings(), cores, str)


@pytest.mark.parametrize("unit", [1, 1e5], ids=["plain", "scaled rows"])
def test_copies_need_no_solver(unit, monkeypatch):
    monkeypatch.setattr(matrix_recourse, "SubproblemSolver", type("Unusable", (), {"cost": print}))
    random = np.random.default_rng(0)
    programs, decisions = plants(random, 120, unit), random.uniform(0, 20, (3, 3))
    recourse = recourse_of(programs)
    results = [recourse.cost(np.arange(120), decision, strict=False) for decision in decisions]
    costs = np.array([[by_scipy(program, decision) for program in programs[::4]] for decision in decisions])
    for decision, result, expected in zip(decisions, results, costs, strict=True):
        assert result.costs[::4] == pytest.approx(expected, 1e-9)
        assert (costs >= expected + (decisions - decision) @ result.slopes[::4].T - 1e-7).all()


@pytest.mark.parametrize("has_shared_bases", [False, True])
def test_the_blocks_cuts_meet_the_mean_cost_and_hold_elsewhere(has_shared_bases, monkeypatch):
    monkeypatch.setattr(shared_bases, "MIN_BLOCKS_IN_ALL", 1 if has_shared_bases else np.inf)
    random = np.random.default_rng(0)
    programs, decisions = plants(random, 200), random.uniform(0, 20, (3, 3))
    recourse, positions, weights = recourse_of(programs), np.arange(0, 200, 8), random.dirichlet(np.ones(25))
    means = np.array([[by_scipy(programs[i], decision) for i in positions] for decision in decisions]) @ weights
    for decision, mean in zip(decisions, means, strict=True):
        cuts = recourse.block_pass(np.arange(200), decision, one_by_one=True)
        values, slopes = cuts.sums(positions, weights)
        assert (cuts.shared is not None) == has_shared_bases
        assert slopes[1:].count_nonzero(axis=1).max() <= 1  # a plant sees only its own capacity
        assert [values.sum(), cuts.costs[positions] @ weights] == pytest.approx([mean, mean], 1e-9)
        assert (means >= values.sum() + (decisions - decision) @ slopes.sum(axis=0) - 1e-9).all()
