"""These tests cover scenarios that join a set for feasibility, on a model that can be solved by hand."""

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import written
from ipdsr.reduction import distinct
from ipdsr.reduction.methods.registry import METHODS

# Two sites must each be able to meet a peak, at 1 a unit. A contract costs 2, and pays 3 on each day with a sale.
SITES = """
import pyomo.environ as pyo

FIRST_STAGE = ["east", "west", "contract"]


def build_scenario(table):
    m = pyo.ConcreteModel()
    m.east, m.west, m.contract = pyo.Var(bounds=(0, 99)), pyo.Var(bounds=(0, 99)), pyo.Var(bounds=(0, 10))
    m.sold = pyo.Var(bounds=(0, table["sale"][0]))
    m.limit = pyo.Constraint(expr=m.sold <= m.contract)
    m.serves_east = pyo.Constraint(expr=m.east >= table["east"][0])
    m.serves_west = pyo.Constraint(expr=m.west >= table["west"][0])
    m.cost = pyo.Objective(expr=m.east + m.west + 2 * m.contract - 3 * m.sold)
    return m
"""
CHANCES = np.array([0.02, 0.03, *[0.95 / 10] * 10])
DAYS = pd.DataFrame(
    {
        "scenario": ["storm", "frost", *"abcdefghij"],
        "probability": CHANCES,
        "east": [6, *[5] * 11],
        "west": [5, 7, *[5] * 10],
        "sale": [0, 0, *range(20, 70, 5)],
    }
)
OPTIMUM = 6 + 7 + 2 * 10 - 3 * 10 * 0.95
QUICK = {"risk": {"weight": 0}, "reduction": {"iterations": 2}}


def reduced(k, method, table=DAYS, **more):
    return ipdsr.reduce(table, k, method, model=written("sites.py", SITES), config=QUICK, cores=1, **more)


def first_by_label(problem, k, config):
    return ipdsr.Selection(np.argsort(problem.scenarios.labels)[:k], np.full(k, 1 / k))


@pytest.mark.parametrize(("k", "keep"), [(1, []), (2, []), (2, ["e"]), (1, ["e"])])
@pytest.mark.parametrize("method", [*(name for name in METHODS if name != "pdsr"), first_by_label])
def test_rare_days_keep_their_probabilities_and_an_ordinary_one_has_the_rest(method, k, keep):
    result = reduced(k, method, keep=keep)
    assert result.objective == pytest.approx(OPTIMUM)
    singletons = {"storm": 0.02, "frost": 0.03} | dict.fromkeys(keep, 0.095)
    assert result.weights[list(singletons)].to_dict() == pytest.approx(singletons)
    assert result.weights.drop(list(singletons)).tolist() == pytest.approx([1 - sum(singletons.values())])
    assert f"{len(singletons) + 1} scenarios are returned instead of {k}" in " ".join(result.summary["notes"])


def test_with_room_the_set_does_not_grow():
    weights = reduced(4, first_by_label).weights
    assert sorted(weights) == pytest.approx([0.02, 0.03, 0.475, 0.475])


@pytest.mark.parametrize("k", [None, 2])
@pytest.mark.parametrize("method", ["ipdsr-plus", "hc-e"])
def test_a_gap_is_reached_with_three(method, k):
    result = reduced(k, method, gap=1e-4)
    assert (result.objective, len(result.weights)) == (pytest.approx(OPTIMUM), 3)


def test_a_day_that_joined_leaves_again_when_a_later_one_covers_it():
    """The first day is the costliest on its own, so it joins first. The second needs more."""
    table = DAYS.assign(east=[6, 7, *[5] * 10], west=5, sale=[0, *range(20, 75, 5)])
    weights = reduced(2, first_by_label, table).weights
    assert (weights["frost"], len(weights)) == (pytest.approx(0.03), 2)


def test_the_time_limit_does_not_end_the_last_validation(monkeypatch):
    from ipdsr.deadline import give_up_if_possible

    monkeypatch.setattr(distinct, "give_up_if_late", give_up_if_possible)
    for method in ("hc-e", "random"):
        assert reduced(2, method).objective == pytest.approx(OPTIMUM)
