"""These tests cover scenarios that must stay, and which representative stands for which scenario."""

import numpy as np
import pandas as pd
import pytest

import ipdsr
from helpers import NO_STORAGE, by_definition, command, days, refused
from ipdsr.errors import InputError
from ipdsr.reduction.methods.registry import METHODS, NEEDS_TABLE
from ipdsr.scenarios.synthesis import synthesise
from ipdsr.scenarios.table_writer import to_frame
from models.python.shops import shop

LOAD, PRICE, WIND = synthesise(16, 5, 4).series.values()
UNEVEN = np.arange(1, 17) / 136
QUICK = {"reduction": {"iterations": 2, "pdsr": {"exact_limit": 0}}, "risk": {"confidence": 0.8}}
TWICE = np.arange(16) % 8
CASES = {
    "none": (days(PRICE, LOAD, WIND, UNEVEN), 4, []),
    "two": (days(PRICE, LOAD, WIND, UNEVEN), 5, ["0", "9"]),
    "as many as K": (days(PRICE, LOAD, WIND, UNEVEN), 2, ["0", "9"]),
    "the whole tail": (days(PRICE, LOAD + 900 * (np.arange(16) > 13)[:, None], WIND, UNEVEN), 4, ["14", "15"]),
    "a scenario and its copy": (days(PRICE[TWICE], LOAD[TWICE], WIND[TWICE], UNEVEN), 4, ["1", "9"]),
    "a later copy": (days(PRICE[TWICE], LOAD[TWICE], WIND[TWICE], UNEVEN), 10, ["11"]),
    "probability 0": (days(PRICE, LOAD, WIND, [0] + [1 / 15] * 15), 4, ["0"]),
}


def member_sums(result, probabilities):
    return pd.Series(probabilities, result.assignments.to_numpy()).groupby(level=0).sum().to_dict()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("case", CASES)
def test_kept_scenarios_stay_and_all_are_assigned(case, method):
    scenarios, k, keep = CASES[case]
    result = ipdsr.reduce(scenarios, k, method, config=QUICK, keep=keep)
    assert set(keep) <= set(result.representatives)
    assert len(result.weights) <= k
    assert result.weights.min() > 0
    assert result.weights.sum() == pytest.approx(1, abs=1e-12)
    assert result.objective == pytest.approx(by_definition(result.costs, scenarios.probabilities, 0.5, 0.8))
    assert result.assignments.index.tolist() == scenarios.labels.tolist()
    assert set(result.assignments) == set(result.representatives)
    assert result.assignments[result.representatives].tolist() == result.representatives
    if method in (*NEEDS_TABLE, "pdsr"):
        assert result.weights.to_dict() == pytest.approx(member_sums(result, scenarios.probabilities), abs=1e-5)


def test_a_kept_day_leaves_its_cluster():
    level = np.array([100, 101, 102, 103, 900, 901, 902])[:, None] + np.zeros(4)
    result = ipdsr.reduce(days(50, level), 3, "hc-e", keep=3)
    assert result.assignments.tolist() == list("1113555")
    assert result.weights.to_dict() == pytest.approx({"1": 3 / 7, "3": 1 / 7, "5": 3 / 7})


def test_without_clusters_a_scenario_goes_to_the_nearest_in_cost():
    scenarios = days(50, np.array([100, 130, 380, 400, 900])[:, None])
    result = ipdsr.reduce(scenarios, 2, lambda *_: ipdsr.Selection([0, 3], [0.5, 0.5]), config=NO_STORAGE)
    assert result.assignments.tolist() == list("00333")


def test_a_users_clusters_are_checked():
    with pytest.raises(InputError, match="assignments must name one of the indices"):
        ipdsr.reduce(CASES["none"][0], 1, lambda *_: ipdsr.Selection([0], [1], assignments=np.ones(16, int)))


def test_clusters_still_add_up_when_feasibility_changes_the_set():
    table = pd.DataFrame({"scenario": list("abcdefg"), "demand": [10, 11, 12, 60, 61, 62, 70]})
    result = ipdsr.reduce(table, 3, "km-e", model=shop("m.sold.setlb(demand)"), keep="a")
    assert {"a", "g"} <= set(result.representatives)
    assert result.weights.to_dict() == pytest.approx(member_sums(result, np.full(7, 1 / 7)))


def test_kept_scenarios_stay_in_a_reduction_to_a_gap():
    result = ipdsr.reduce(synthesise(40, 1, 6), gap=0.002, keep=range(10, 15))
    assert result.summary["gap"] <= 0.002
    assert {int(label) for label in result.representatives} >= set(range(10, 15))


def test_the_command_keeps_scenarios():
    to_frame(CASES["two"][0]).to_csv("days.csv", index=False)
    assert command("reduce", "days.csv", "-k", 3, "--keep", 7, "--keep", 7, "--keep", 2, "--out", "out")[0] == 0
    table = pd.read_csv("out/assignments.csv")
    assert (list(table), len(table)) == (["scenario", "representative"], 16)
    assert table.set_index("scenario")["representative"][[2, 7]].tolist() == [2, 7]
    assert "'77'" in refused("reduce", "days.csv", "-k", 3, "--keep", 77)
    assert "2 scenarios are to stay, but K is 1" in refused("reduce", "days.csv", "-k", 1, "--keep", 1, "--keep", 2)
