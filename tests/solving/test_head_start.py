"""A solve whose time runs out in the extensive form still has a true decision and bound."""

import numpy as np
import pytest

import ipdsr
from ipdsr.deadline import give_up_if_possible
from ipdsr.problems.program.matrix_recourse import MatrixRecourse
from solving.depot import DEMANDS, by_enumeration, config_for, depot


@pytest.fixture(autouse=True)
def all_are_sizeable(monkeypatch):
    monkeypatch.setattr("ipdsr.problems.program.strategies.choice.MIN_HEAD_START_ENTRIES", 0)


@pytest.fixture
def slow_extensive_form(monkeypatch):
    """More than half of the scenarios at once outlast any time limit."""
    solve = MatrixRecourse.solve_extensive_form

    def solve_slowly(recourse, indices, *others, **named):
        if len(indices) > len(DEMANDS) / 2:
            give_up_if_possible()
        return solve(recourse, indices, *others, **named)

    monkeypatch.setattr(MatrixRecourse, "solve_extensive_form", solve_slowly)


@pytest.mark.usefixtures("slow_extensive_form")
@pytest.mark.parametrize("algorithm", ["auto", "extensive"])
@pytest.mark.parametrize("integers", [(False, False), (True, False), (True, True)], ids=str)
def test_there_are_a_decision_and_a_bound(integers, algorithm):
    given = {"model": depot(*integers), "config": config_for(algorithm)}
    result = ipdsr.solve(**given, time_limit=1000)
    assert (result.status, result.summary["reason"]) == ("limit", "the time limit was reached")
    assert result.summary["lower_bound"] <= by_enumeration(*integers) <= result.objective + 1e-6
    assert result.objective == pytest.approx(ipdsr.evaluate(**given, decision=result).objective)


@pytest.mark.usefixtures("slow_extensive_form")
def test_cuts_mend_a_first_decision_that_is_infeasible():
    """The lorries carry at most 60, so the last day needs 50 vans."""
    demands = np.append(DEMANDS[1:], 110)
    result = ipdsr.solve(model=depot(False, False, demands=demands), config={"risk": {"weight": 0}}, time_limit=1000)
    assert 50 <= result.decision.iloc[0] < 52
    assert result.summary["algorithm"] == "cuts"


@pytest.mark.parametrize("algorithm", ["auto", "extensive", "cuts"])
@pytest.mark.parametrize("integers", [(False, False), (True, False), (True, True)], ids=str)
def test_with_time_enough_the_optimum_is_proven(integers, algorithm):
    result = ipdsr.solve(model=depot(*integers), config=config_for(algorithm), time_limit=1000)
    assert (result.status, result.summary["notes"]) == ("optimal", [])
    assert result.objective == pytest.approx(by_enumeration(*integers), 2e-6)


def test_an_infeasible_model_is_still_refused():
    with pytest.raises(ipdsr.IpdsrError, match="no first-stage decision is feasible"):
        ipdsr.solve(model=depot(False, False, demands=np.append(DEMANDS[1:], 130)), time_limit=1000)
