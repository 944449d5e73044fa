"""Another solver and another risk measure serve every algorithm as it stands, and a model is opened only once."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import sparse

import ipdsr
from ipdsr.models.problem_context import open_problem
from ipdsr.problems.problem import solve_all
from ipdsr.risk import Risk, RiskRows
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.settings.settings import load_settings
from ipdsr.solving.solvers.registry import PERSISTENT_SOLVERS
from solving.depot import by_enumeration, candidate_costs, config_for, depot
from solving.scipy_solver import ScipySolver

STRATEGIES = pytest.mark.parametrize(
    ("asked", "integer_now", "integer_later", "most", "algorithm"),
    [
        ("extensive", True, True, 60, "extensive"),
        ("cuts", False, False, 60, "cuts"),
        ("cuts", True, False, 10**7, "cuts"),
        ("cuts", True, True, 60, "branch-and-cut"),
    ],
)


@pytest.fixture
def scipy_alone(monkeypatch):
    monkeypatch.setitem(PERSISTENT_SOLVERS, "scipy", ScipySolver)
    monkeypatch.delitem(PERSISTENT_SOLVERS, "highs")


@STRATEGIES
def test_another_persistent_solver_serves_each_strategy(
    asked, integer_now, integer_later, most, algorithm, scipy_alone
):
    model = depot(integer_now, integer_later, most)
    summary = ipdsr.solve(model=model, config=config_for(asked, name="scipy"), cores=1).summary
    assert (summary["status"], summary["algorithm"], summary["notes"]) == ("optimal", algorithm, [])
    assert summary["objective"] == pytest.approx(by_enumeration(integer_now, integer_later), rel=1e-6)


def test_another_persistent_solver_serves_the_plant(request):
    days = synthesise(8, 0, 6)
    by_highs = ipdsr.solve(days).objective
    request.getfixturevalue("scipy_alone")
    result = ipdsr.solve(days, config={"solver": {"name": "scipy"}})
    assert (result.summary["status"], result.objective) == ("optimal", pytest.approx(by_highs))


@dataclass(frozen=True)
class WorstCase:
    """This measure is the highest cost. It has no confidence level, so no algorithm can have read one."""

    weight: float

    def objective(self, costs, probabilities):
        return probabilities @ costs + self.weight * costs.max()

    def worst_distribution(self, costs, probabilities):
        return np.eye(len(costs))[np.argmax(costs)]

    def adjusted_probabilities(self, costs, probabilities):
        return probabilities + self.weight * self.worst_distribution(costs, probabilities)

    def rows(self, weights, total=1.0):
        """No scenario may exceed the threshold."""
        count = len(weights)
        bounds = np.pad([[-np.inf], [np.inf]], ((0, 0), (0, count)))
        matrix = sparse.coo_array(np.column_stack([np.ones(count), np.eye(count)]))
        return RiskRows(np.append(self.weight * total, np.zeros(count)), bounds, matrix)

    def tail(self, costs, probabilities):
        return costs == costs.max()


@STRATEGIES
def test_another_risk_measure_serves_each_strategy(asked, integer_now, integer_later, most, algorithm):
    costs = candidate_costs(integer_now, integer_later)
    settings = load_settings(config_for(asked) | {"model": depot(integer_now, integer_later, most)})
    with open_problem(None, settings, cores=1) as opened:
        problem = opened.with_risk(WorstCase(0.3))
        solution = solve_all(problem)[0]
    assert (solution.status, solution.algorithm, problem.notes) == ("optimal", algorithm, [])
    assert solution.objective == pytest.approx((costs.mean(axis=1) + 0.3 * costs.max(axis=1)).min(), rel=1e-6)


@pytest.mark.parametrize("solver", [{}, {"algorithm": "cuts"}, {"algorithm": "extensive"}, {"name": "scip_direct"}])
def test_another_risk_measure_serves_the_plant(solver):
    """Among ten equally likely days, the worst is the tail at a confidence of 0.9."""
    days = synthesise(10, 0, 6)
    by_cvar = ipdsr.solve(days, config={"risk": {"weight": 2, "confidence": 0.9}}).objective
    with open_problem(days, load_settings({"solver": solver}), cores=1) as problem:
        assert solve_all(problem.with_risk(WorstCase(2)))[0].objective == pytest.approx(by_cvar, rel=2e-6)


def test_a_change_of_risk_keeps_the_cuts():
    settings, risk = load_settings(config_for("cuts") | {"model": depot(False, False)}), Risk(0.6, 0.8)
    with open_problem(None, settings, cores=1) as opened:
        cold = opened.with_risk(risk)
        expected = solve_all(cold)[0].objective
    with open_problem(None, settings, cores=1) as opened:
        first = solve_all(opened)[0].objective
        warm = opened.with_risk(risk)
        assert solve_all(warm)[0].objective == pytest.approx(expected, rel=1e-6)
        assert solve_all(opened)[0].objective == first < expected
    assert warm.log.costings < cold.log.costings / 2
