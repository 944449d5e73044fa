"""The risk measures agree with hand-worked cases and with their definitions."""

import numpy as np
import pytest

import ipdsr
from helpers import OTHER_RISKS, by_definition
from ipdsr.risk import Risk, risk_of


def test_hand_worked_case():
    costs, equal, risk = np.array([30.0, 10, 40, 20]), np.full(4, 0.25), Risk(0.5, 0.6)
    assert risk.value_at_risk(costs, equal) == 30
    assert risk.conditional_value_at_risk(costs, equal) == pytest.approx(36.25)
    assert risk.objective(costs, equal) == pytest.approx(25 + 0.5 * 36.25)


def test_rounded_sums_still_reach_the_level():
    assert Risk(1, 0.95).value_at_risk(np.arange(1.0, 401), np.full(400, 1 / 400)) == 380


@pytest.mark.parametrize("seed", range(20))
def test_objective_and_slopes_match_the_definition_with_ties(seed):
    random = np.random.default_rng(seed)
    costs, probabilities = random.integers(-3, 4, 9).astype(float), random.dirichlet(np.full(9, 0.3))
    risk = Risk(random.uniform(0, 3), random.uniform(0.05, 0.99))
    expected = by_definition(costs, probabilities, risk.weight, risk.confidence)
    assert risk.objective(costs, probabilities) == pytest.approx(expected)
    assert risk.weights(costs, probabilities) @ costs == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("confidence", [0.001, 0.5, 0.95, 0.999])
@pytest.mark.parametrize("distinct_costs", [7, 10**9])
@pytest.mark.parametrize("possible", [2, 300, 40_000])
def test_the_tail_of_many_costs_is_that_of_a_full_sort(possible, distinct_costs, confidence):
    random, probabilities, risk = np.random.default_rng(0), np.zeros(40_000), Risk(1, confidence)
    costs = random.integers(distinct_costs, size=len(probabilities)).astype(float)
    probabilities[:possible] = random.dirichlet(np.ones(possible))
    falling = np.argsort(-costs, kind="stable")
    masses = np.diff(np.minimum(np.cumsum(probabilities[falling]), 1 - confidence), prepend=0)
    assert np.abs(risk.tail_masses(costs, probabilities)[falling] - masses).max() < 1e-12
    assert risk.value_at_risk(costs, probabilities) == costs[falling][masses > 0].min()


@pytest.mark.parametrize(
    ("section", "objective"),
    [
        ({"measure": "worst"}, 25 + 0.5 * 40),
        ({"measure": "semideviation"}, 25 + 0.5 * np.sqrt((5**2 + 15**2) / 4)),
        ({"mean": 0}, 0.5 * 36.25),
        ({"mean": 2, "weight": 0, "measure": "worst"}, 50),
    ],
)
def test_other_measures_by_hand_ignore_an_impossible_scenario(section, objective):
    costs, probabilities = np.array([30.0, 10, 40, 20, np.inf]), np.array([0.25, 0.25, 0.25, 0.25, 0])
    risk = risk_of({"weight": 0.5, "confidence": 0.6} | section)
    assert risk.objective(costs, probabilities) == pytest.approx(objective)


@pytest.mark.parametrize("section", OTHER_RISKS.values(), ids=OTHER_RISKS)
def test_adjusted_probabilities_and_approximations_touch_the_objective_from_below(section):
    random, risk = np.random.default_rng(0), risk_of({"confidence": 0.95} | section)
    for _ in range(50):
        (costs, others), probabilities = random.integers(-9, 10, (2, 9)) ** 3.0, random.dirichlet(np.ones(9))
        here, there = (by_definition(values, probabilities, **section) for values in (costs, others))
        slopes, approximation = risk.weights(costs, probabilities), risk.approximation(probabilities, costs)
        assert (slopes >= 0).all()
        assert [slopes @ costs, approximation.objective(costs, probabilities)] == pytest.approx([here, here], 1e-6)
        assert max(slopes @ others, approximation.objective(others, probabilities)) <= there + 1e-9


@pytest.mark.parametrize("section", [{"weight": 0.7}, OTHER_RISKS["semideviation"], OTHER_RISKS["cvar alone"]])
def test_an_adjusted_cost_is_the_effect_of_making_its_scenario_likelier(section):
    costs, probabilities = np.random.default_rng(1).normal(size=23), np.full(23, 1 / 23)
    adjusted = risk_of({"confidence": 0.95} | section).adjusted_costs(costs, probabilities)
    moved = [by_definition(costs, likelier, **section) for likelier in probabilities * (1 - 1e-7) + 1e-7 * np.eye(23)]
    effects = (np.array(moved) - by_definition(costs, probabilities, **section)) / 1e-7
    assert adjusted - adjusted.mean() == pytest.approx(effects, abs=1e-4)


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"measure": "semideviation", "weight": 1.5}, "risk.weight: with the semideviation it must be at most"),
        ({"measure": "semideviation", "mean": 0}, "at most risk.mean, 0, and not 0.5"),
        ({"weight": 0, "mean": 0}, "risk: weight and mean are both 0"),
        ({"measure": "variance"}, "risk.measure: unknown value 'variance'. Choose from: cvar, semideviation, worst"),
    ],
)
def test_an_objective_that_would_reward_waste_is_refused(section, message):
    with pytest.raises(ipdsr.IpdsrError, match=message):
        ipdsr.solve({"price": [[40]], "net_load": [[100]]}, config={"risk": section})


@pytest.mark.parametrize("concentration", [0.001, 1000], ids=["a few heavy scenarios", "about equal"])
@pytest.mark.parametrize("distinct", [5, 10**9])
def test_very_many_scenarios_give_what_a_full_sort_gives(distinct, concentration):
    random = np.random.default_rng(0)
    costs = random.integers(distinct, size=50_000).astype(float)
    probabilities, order = random.dirichlet(np.full(len(costs), concentration)), np.argsort(costs)
    quantile = costs[order][np.searchsorted(np.cumsum(probabilities[order]), 0.9)]
    risk, tail_mean = Risk(1, 0.9), quantile + probabilities @ np.maximum(costs - quantile, 0) / 0.1
    assert risk.value_at_risk(costs, probabilities) == quantile
    assert risk.worst_distribution(costs, probabilities) @ costs == pytest.approx(tail_mean, 1e-9)
