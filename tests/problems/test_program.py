"""Scenarios that share their matrices, and costing from them."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from ipdsr.problems.program.matrices import ScenarioMatrices
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from ipdsr.problems.program.templates import StoredScenarios
from ipdsr.settings.sections import SolverSettings
from ipdsr.solving.linear_program import LinearProgram


def covering(random, changed=0.1, height=6):
    """Three first-stage columns and nine others cover some needs. Small whole numbers make many vertices tie."""
    common = np.random.default_rng(0)
    matrix, costs = common.integers(0, 3, (height, 12)), common.integers(1, 4, 12)
    matrix = np.where(random.random(matrix.shape) < changed, random.integers(0, 3, matrix.shape), matrix)
    matrix[:, -1] = 1
    sides = [random.integers(2, 9, height), np.full(height, np.inf)]
    return LinearProgram.of(costs, [np.zeros(12), np.full(12, 20)], matrix, sides, offset=random.random())


def test_a_template_gives_each_program_back():
    random = np.random.default_rng(1)
    programs = [covering(random, random.choice([0, 0.1, 1]), random.choice([0, 5, 6])) for _ in range(60)]
    for program, changes in zip(programs, StoredScenarios.of(programs), strict=True):
        again = changes.program()
        assert np.array_equal(again.matrix.toarray(), program.matrix.toarray())
        for name in ("costs", "offset", "bounds", "sides", "integer"):
            assert np.array_equal(getattr(again, name), getattr(program, name))


def test_scenarios_that_differ_in_a_few_entries_keep_only_those():
    random = np.random.default_rng(2)
    scenarios = StoredScenarios.of(covering(random, 0.02) for _ in range(50))
    assert len({changes.template for changes in scenarios}) == 1
    assert max(len(changes.values) for changes in scenarios) <= 15


@pytest.mark.parametrize(("changed", "count"), [(0.1, 70), (0, 70), (0, 200)], ids=["entries", "sides", "own pivots"])
def test_warm_costing_is_right_and_the_same_on_any_cores(changed, count):
    random = np.random.default_rng(3)
    programs = [replace(covering(random, changed), offset=2.5) for _ in range(count)]
    decisions = random.integers(0, 3, (4, 3)).astype(float)

    def passes(cores):
        recourse = MatrixRecourse(ScenarioMatrices(StoredScenarios.of(programs), 3, None), SolverSettings(), cores, str)
        costed = [recourse.cost(np.arange(count), decision, strict=False) for decision in decisions]
        return np.array([np.column_stack([result.costs, result.slopes]) for result in costed])

    def cold(program, decision):
        bounds = np.hstack([[decision, decision], program.bounds[:, 3:]]).T
        return program.offset + linprog(program.costs, -program.matrix, -program.sides[0], bounds=bounds).fun

    found = passes(1)
    assert np.array_equal(found, passes(3))
    costs, slopes = found[..., 0], found[..., 1:]
    assert costs == pytest.approx(
        np.array([[cold(program, decision) for program in programs] for decision in decisions])
    )
    for place, decision in enumerate(decisions):
        assert (costs >= costs[place] + (decisions - decision) @ slopes[place].T - 1e-9).all()
